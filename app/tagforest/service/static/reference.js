// The page at /docs: each route of the OpenAPI description, with a form that sends it.

const withCode = (text = "") => text.split("`").map((part, at) => (at % 2 ? element("code", {}, part) : part));
const table = (rows) => element("div", { className: "wide" },
  element("table", {}, rows.map((cells) => element("tr", {}, cells.map((cell) => element("td", {}, cell))))));

let schemas = {};
const resolved = (schema) => (schema?.$ref ? schemas[typeName(schema)] : schema);

function typeName(schema = {}) {
  if (schema.$ref) return schema.$ref.split("/").at(-1);
  if (schema.anyOf) return schema.anyOf.map(typeName).join(" | ");
  if (schema.enum) return schema.enum.map((value) => JSON.stringify(value)).join(" | ");
  if (schema.type === "array") return `[${typeName(schema.items)}]`;
  return (schema.properties && schema.title) || schema.type || "any";
}

const fields = (schema) => table(Object.entries(schema.properties ?? {}).map(([name, field]) =>
  [element("code", {}, name), typeName(field), withCode(field.description)]));

function trial(method, path, { parameters = [], requestBody }) {
  const content = requestBody?.content["application/json"];
  const formFields = content ? {} : resolved(Object.values(requestBody?.content ?? {})[0]?.schema)?.properties ?? {};
  const file = requestBody?.content["application/octet-stream"] && element("input", { type: "file", required: true, ariaLabel: "File" });
  const inputs = [...parameters.map(({ name }) => name), ...Object.keys(formFields)].map((name) => element("input", { name }));
  const examples = Object.entries(content?.examples ?? {}).map(([name, { value }]) =>
    element("option", { value: JSON.stringify(value) }, name));
  const body = content && element("textarea", { rows: 3, ariaLabel: "Body", value: examples[0]?.value ?? "{}" });
  const answer = element("pre", { hidden: true, tabIndex: 0 });

  const command = element("pre", { className: "command", tabIndex: 0 });

  function request() {
    const given = new URLSearchParams(inputs.filter(({ value }) => value).map(({ name, value }) => [name, value]));
    const url = path.slice(1).replace(/{(\w+)}/g, (_, name) => {
      const value = encodeURIComponent(given.get(name) ?? "en");
      given.delete(name);
      return value;
    });
    if (file && !given.has("name")) given.set("name", file.files[0]?.name ?? "reviews.csv");
    const isForm = method !== "GET" && !file && !body;
    return { url: isForm || !given.size ? url : `${url}?${given}`, content: isForm ? given : body?.value, name: given.get("name") };
  }

  function showCommand() {
    const { url, content, name } = request();
    command.textContent = file ? `${curlCommand(url)} --data-binary ${quoted(`@${name}`)}` : curlCommand(url, content?.toString());
  }

  async function submit() {
    const { url, content } = request(), response = await send(url, { method, body: file?.files[0] ?? content });
    const isJson = response.headers.get("content-type")?.includes("json");
    const text = isJson ? JSON.stringify(await response.json(), null, 2) : await response.text();
    Object.assign(answer, { textContent: `${response.status} ${response.statusText}\n${text}`, hidden: false });
  }

  showCommand();
  const picker = body && element("select", { ariaLabel: "Example", oninput: (event) => { body.value = event.target.value; } }, examples);
  const told = element("span", { className: "faint", role: "status" });
  return element("form", { onsubmit: reportingErrors(submit), oninput: showCommand }, body,
    element("div", { className: "row" }, picker, file, inputs.map((input) => element("label", {}, `${input.name} `, input)),
      element("button", { className: "main" }, "Send"),
      element("button", { type: "button", onclick: async () => { told.textContent = await copied(command); } }, "Copy as curl"), told),
    command, answer);
}

// A schema, and then each that it refers to.
function described(schema, seen = new Set()) {
  const parts = [...Object.values(schema?.properties ?? {}), ...(schema?.anyOf ?? []), schema?.items].filter(Boolean);
  if (schema?.$ref) return seen.has(schema.$ref) ? [] : described(resolved(schema), seen.add(schema.$ref));
  const own = schema?.properties ? [element("details", {}, element("summary", {}, element("code", {}, schema.title), " ",
    withCode(schema.description)), fields(schema))] : [];
  return [...own, ...parts.flatMap((part) => described(part, seen))];
}

function route(method, path, operation) {
  const body = described(Object.values(operation.requestBody?.content ?? {})[0]?.schema);
  const reply = described(operation.responses[200].content?.["application/json"]?.schema);
  for (const [first] of [body, reply]) if (first) first.open = true;
  const statuses = Object.entries(operation.responses).map(([status, { description }]) => [status, description]);
  return element("details", { open: path === "/tag" },
    element("summary", {}, element("code", {}, `${method} ${path}`), " ", withCode(operation.description)),
    element("h3", {}, "Try it"), trial(method, path, operation),
    operation.parameters && table(operation.parameters.map(({ name, description }) => [element("code", {}, name), withCode(description)])),
    body.length ? [element("h3", {}, "Body"), ...body] : [],
    reply.length ? [element("h3", {}, "A good reply"), ...reply] : [],
    element("h3", {}, "Statuses"), table(statuses));
}

start(async () => {
  const api = await (await ask("openapi.json")).json();
  const paths = Object.entries(api.paths).sort(([a], [b]) => a.startsWith("/health") - b.startsWith("/health"));
  ({ schemas } = api.components);
  byId("routes").replaceChildren(...paths.flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => route(method.toUpperCase(), path, operation))));
  byId("schemas").replaceChildren(element("h2", {}, "Every error"), fields(schemas.Problem));
  say("");
});
