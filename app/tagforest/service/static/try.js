// The page at /: choosing a model, tagging the text, and exports.

const SAMPLES = {
  en: "Time flies like an arrow. We saw her duck under the old bridge.",
  de: "Sie gibt dem Kind einen Apfel. Ich habe die Bücher gestern gekauft.",
  cs: "Ženu holí stroj. Staré hrady lákají turisty z celého světa.",
  el: "Το παιδί διαβάζει το βιβλίο του στον κήπο. Αύριο θα πάμε στη θάλασσα.",
  es: "Los niños juegan en el parque. Mañana iremos al mar con mis padres.",
  fr: "Les enfants jouent au jardin. Demain nous irons à la mer.",
  it: "I bambini giocano nel giardino. Domani andremo al mare.",
  pt: "As crianças brincam no jardim. Amanhã vamos ao cinema.",
  ru: "Дети играют в саду. Завтра мы поедем на море.",
  he: "הילדים משחקים בגן. מחר ניסע לים.",
  fa: "بچه‌ها در باغ بازی می‌کنند. فردا به دریا می‌رویم.",
  ja: "子供たちは庭で遊んでいます。明日は海に行きます。",
  zh: "孩子们在花园里玩。明天我们去海边。",
};
const AUTO = "auto";
const LONG_TEXT_WORDS = 100; // from here on, its commonest words are shown

const models = new Map();
let job = null; // aborts what is being tagged

const lacksModel = ({ language, model }) => Boolean(language) && ![...models.values()].some((one) => one.language === language)
  && language !== model;

// A language is offered by its name. Any other model, and a second one for a language, also shows its own.
function labelOf({ name, language, language_name: languageName, engine }) {
  return !languageName ? `${name} (${engine})` : name === language ? languageName : `${languageName} (${name})`;
}

async function loadModels() {
  const listing = await (await ask("models")).json();
  for (const model of listing.models) models.set(model.name, model);
  const options = listing.models.map((model) => element("option", { value: model.name }, labelOf(model)));
  options.sort((one, other) => one.text.localeCompare(other.text));
  if (!models.has(AUTO)) options.unshift(element("option", { value: AUTO }, "Detect the language"));
  byId("model").replaceChildren(...options);
  // A default model that detection would never choose is the operator's own, and comes first.
  const usual = models.get(listing.default.split("@")[0]);
  byId("model").value = usual && usual.name !== usual.language ? usual.name : AUTO;
  loadCorrections();
  byId("text").value ||= keyStore.tagforestText ?? "";
  if (models.has(keyStore.tagforestModel)) byId("model").value = keyStore.tagforestModel;
  say("");
  await changeModel(byId("model").value === AUTO ? usual?.language ?? "en" : usual.language);
}

async function changeModel(language = models.get(byId("model").value)?.language) {
  if (opened) return tagFile();
  const text = byId("text"), isSample = Object.values(SAMPLES).includes(text.value);
  if (!text.value || (isSample && byId("model").value !== AUTO)) {
    text.value = Object.hasOwn(SAMPLES, language) ? SAMPLES[language] : "";
  }
  await tag();
}

function clearResults() {
  job?.abort();
  for (const id of ["sentences", "preview", "notes"]) byId(id).replaceChildren();
  const parts = ["details", "command", "exports", "more", "next-doubt", "source", "table", "downloads", "rows", "answers", "job"];
  for (const id of parts) byId(id).hidden = true;
}

// Only one job runs at a time, and the page shows only its results.
async function asJob(work) {
  clearResults();
  const own = job = new AbortController();
  byId("progress").removeAttribute("value");
  byId("job").hidden = false;
  try {
    await work(own.signal);
  } finally {
    if (job === own) byId("job").hidden = true;
  }
}

function languageFound(reply) {
  if (!("unsure" in reply)) return "";
  const used = models.get(reply.model)?.language_name ?? reply.model;
  if (lacksModel(reply)) return `This looks like ${languageName(reply.language)}, for which there is no model. It was tagged as ${used}, so do not trust the result. `;
  return reply.unsure ? `Perhaps ${used}; choose the language if that is wrong. ` : `Detected ${used}. `;
}

const tag = () => asJob(async (signal) => {
  const request = { model: byId("model").value, text: byId("text").value.toWellFormed() };
  opened = null;
  if (!request.text.trim()) return say("Paste some text, then press Tag.");
  say("Tagging…");
  await showText(request, "Your text", signal);
  try { Object.assign(keyStore, { tagforestText: request.text, tagforestModel: request.model }); } catch { /* too long to keep */ }
  byId("exports").hidden = false;
  const { places, reply } = shown, doubtful = places.filter(({ word }) => isDoubtful(word)).length;
  if (places.length >= LONG_TEXT_WORDS) showAnswers([reply], (_, place) => goTo(place));
  say(`${languageFound(reply)}${counted(places.length, "word")} by ${exactModel()}${shown.request.alternatives ? `, ${doubtful} doubtful` : ""}. `
    + "Select a word to see why or to correct it; arrow keys move.");
});

function download(name, content) {
  const link = element("a", { href: URL.createObjectURL(content), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

async function copyCommand() {
  Object.assign(byId("command"), { textContent: curlCommand("tag", JSON.stringify(shown.request)), hidden: false });
  say(await copied(byId("command")));
}

byId("input").onsubmit = reportingErrors(tag);
byId("model").onchange = reportingErrors(() => changeModel());
byId("text").onkeydown = (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) reportingErrors(tag)(event);
};
byId("text").oninput = () => {
  if (!opened) return;
  opened = null;
  clearResults();
  say("The file is closed. Press Tag to tag your text.");
};
byId("close-file").onclick = reportingErrors(tag);
byId("cancel").onclick = () => {
  job.abort();
  say("Cancelled.");
};
byId("json").onclick = () => download("tagged.json", new Blob([JSON.stringify(shown.reply)], { type: "application/json" }));
byId("conllu").onclick = reportingErrors(async () => {
  const response = await ask("tag", { model: exactModel(), text: shown.request.text }, { accept: "text/x-conllu" });
  download("tagged.conllu", await response.blob());
});
byId("curl").onclick = copyCommand;
start(loadModels);
