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

const MOST_TRIES = 8;

// `body` is a file, or else is sent as JSON. A busy server is asked again, after longer and longer pauses.
async function ask(path, body, { accept = "application/json", signal } = {}) {
  const options = body ? { method: "POST", body: body instanceof Blob ? body : JSON.stringify(body) } : {};
  let response;
  for (let tries = 1; ; tries++) {
    response = await send(path, { ...options, signal, headers: { accept } }).catch((error) => {
      throw signal?.aborted ? error : new Error("The server does not answer.");
    });
    if (response.status !== 503 || tries === MOST_TRIES) break;
    const before = byId("status").textContent, busy = "The server is busy. Trying again…";
    say(busy);
    await new Promise((resume) => { setTimeout(resume, 1000 * tries * (Number(response.headers.get("retry-after")) || 1)); });
    if (byId("status").textContent === busy) say(before);
  }
  if (response.status === 401) {
    byId("access").hidden = false;
    byId("key").focus();
    throw new Error(keyStore.tagforestKey ? "The server refused this API key." : "This server needs an API key.");
  }
  if (!response.ok) {
    const problem = await response.json().catch(() => ({}));
    throw Object.assign(new Error(problem.detail ?? `The server answered ${response.status}.`), { problem });
  }
  return response;
}

const reportingErrors = (action) => async (event) => {
  event?.preventDefault();
  try { await action(event); } catch (error) { if (error.name !== "AbortError") say(error.message, true); }
};

const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

// The body goes to standard input, as an argument cannot be long. The key is left for the shell to fill in.
function curlCommand(path, body) {
  const key = keyStore.tagforestKey ? ' -H "X-API-Key: $TAGFOREST_API_KEY"' : "";
  const curl = `curl -s ${quoted(new URL(path, location.origin + location.pathname).href)}${key}`;
  return body === undefined ? curl : `printf %s ${quoted(body)} | ${curl} --data-binary @-`;
}

// Returns what to tell the user.
async function copied(command) {
  try {
    await navigator.clipboard.writeText(command.textContent);
    return "Copied.";
  } catch { // browsers give the clipboard only to HTTPS and loopback
    getSelection().selectAllChildren(command);
    return "The command is selected: press Ctrl+C.";
  }
}

// Run `load` now, and again when a key is entered.
function start(load) {
  byId("access").onsubmit = reportingErrors(async () => {
    keyStore.tagforestKey = byId("key").value.trim();
    await load();
    byId("access").hidden = true;
  });
  reportingErrors(load)();
}
