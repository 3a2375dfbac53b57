// What both pages need: making elements, and asking the server.

const byId = (id) => document.getElementById(id);

// Strings become text nodes, so nothing that a user or a model says is ever parsed as markup.
function element(name, properties = {}, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children.flat().filter((child) => child || child === 0));
  return made;
}

function say(message, isError = false) {
  Object.assign(byId("status"), { textContent: message, className: isError ? "bad" : "faint" });
}

// Some browsers' settings forbid storage. The key then lasts as long as the page.
const keyStore = (() => {
  try { return sessionStorage; } catch { return {}; }
})();

function send(path, options = {}) {
  const key = keyStore.tagforestKey;
  const bytes = key && String.fromCharCode(...new TextEncoder().encode(key));
  return fetch(path, { ...options, headers: { ...options.headers, ...(key && { "x-api-key": bytes }) } });
}

async function ask(path, body, accept = "application/json") {
  const options = body ? { method: "POST", body: JSON.stringify(body) } : {};
  const response = await send(path, { ...options, headers: { accept } }).catch(() => {
    throw new Error("The server does not answer.");
  });
  if (response.status === 401) {
    byId("access").hidden = false;
    byId("key").focus();
    throw new Error(keyStore.tagforestKey ? "The server refused this API key." : "This server needs an API key.");
  }
  if (!response.ok) {
    const problem = await response.json().catch(() => ({}));
    throw new Error(problem.detail ?? `The server answered ${response.status}.`);
  }
  return response;
}

const reportingErrors = (action) => async (event) => {
  event?.preventDefault();
  try { await action(event); } catch (error) { say(error.message, true); }
};

// Run `load` now, and again when a key is entered.
function start(load) {
  byId("access").onsubmit = reportingErrors(async () => {
    keyStore.tagforestKey = byId("key").value.trim();
    await load();
    byId("access").hidden = true;
  });
  reportingErrors(load)();
}
