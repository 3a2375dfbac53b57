// The page at /docs: each route of the OpenAPI description, with a form that sends it.

const withCode = (text = "") => text.split("`").map((part, at) => (at % 2 ? element("code", {}, part) : part));
const table = (rows) => element("div", { className: "wide" },
  element("table", {}, rows.map((cells) => element("tr", {}, cells.map((cell) => element("td", {}, cell))))));

function typeName(schema = {}) {
  if (schema.$ref) return schema.$ref.split("/").at(-1);
  if (schema.anyOf) return schema.anyOf.map(typeName).join(" | ");
  if (schema.enum) return schema.enum.map((value) => JSON.stringify(value)).join(" | ");
  if (schema.type === "array") return `[${typeName(schema.items)}]`;
  return (schema.properties && schema.title) || schema.type || "any";
}

const fields = (schema) => table(Object.entries(schema.properties ?? {}).map(([name, field]) =>
  [element("code", {}, name), typeName(field), withCode(field.description)]));

// Objects that are described in place, and so are missing from the list of schemas.
const nested = (schema = {}) => [...Object.values(schema.properties ?? {}), ...(schema.anyOf ?? []), schema.items]
  .filter(Boolean).flatMap((part) => (part.properties ? [part] : nested(part)));

function trial(method, path, { parameters = [], requestBody }) {
  const content = requestBody?.content["application/json"];
  const formFields = content ? {} : Object.values(requestBody?.content ?? {})[0]?.schema.properties ?? {};
  const inputs = [...parameters.map(({ name }) => name), ...Object.keys(formFields)].map((name) => element("input", { name }));
  const examples = Object.entries(content?.examples ?? {}).map(([name, { value }]) =>
    element("option", { value: JSON.stringify(value) }, name));
  const body = content && element("textarea", { rows: 3, ariaLabel: "Body", value: examples[0]?.value ?? "{}" });
  const answer = element("pre", { hidden: true, tabIndex: 0 });

  async function submit() {
    const given = new URLSearchParams(inputs.filter(({ value }) => value).map(({ name, value }) => [name, value]));
    const url = path.slice(1).replace(/{(\w+)}/g, (_, name) => {
      const value = encodeURIComponent(given.get(name) ?? "");
      given.delete(name);
      return value;
    });
    const response = await (method === "GET" ? send(`${url}?${given}`) : send(url, { method, body: body?.value ?? given }));
    const isJson = response.headers.get("content-type")?.includes("json");
    const text = isJson ? JSON.stringify(await response.json(), null, 2) : await response.text();
    Object.assign(answer, { textContent: `${response.status} ${response.statusText}\n${text}`, hidden: false });
  }

  const picker = body && element("select", { ariaLabel: "Example", onchange: (event) => { body.value = event.target.value; } }, examples);
  return element("form", { onsubmit: reportingErrors(submit) }, body,
    element("div", { className: "row" }, picker, inputs.map((input) => element("label", {}, `${input.name} `, input)),
      element("button", { className: "main" }, "Send")),
    answer);
}

function route(method, path, operation) {
  const body = Object.values(operation.requestBody?.content ?? {})[0]?.schema;
  const replies = Object.entries(operation.responses).map(([status, { description, content = {} }]) => {
    const schema = content["application/json"]?.schema;
    return [status, schema?.$ref ? `${description}: ${typeName(schema)}` : description];
  });
  return element("details", { open: path === "/tag" },
    element("summary", {}, element("code", {}, `${method} ${path}`), " ", withCode(operation.description)),
    operation.parameters && table(operation.parameters.map(({ name, description }) => [element("code", {}, name), withCode(description)])),
    body && [element("h3", {}, "Body"), fields(body), ...nested(body).flatMap((one) => [element("h3", {}, one.title), fields(one)])],
    element("h3", {}, "Replies"), table(replies),
    element("h3", {}, "Try it"), trial(method, path, operation));
}

start(async () => {
  const api = await (await ask("openapi.json")).json();
  const paths = Object.entries(api.paths).sort(([a], [b]) => a.startsWith("/health") - b.startsWith("/health"));
  byId("routes").replaceChildren(...paths.flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => route(method.toUpperCase(), path, operation))));
  byId("schemas").replaceChildren(element("h2", {}, "Schemas"), ...Object.entries(api.components.schemas).map(([name, schema]) =>
    element("details", {}, element("summary", {}, element("code", {}, name), " ", withCode(schema.description)), fields(schema))));
  say("");
});
