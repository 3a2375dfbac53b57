// Tagging a dropped or chosen file. The server reads it, and the page sends its documents back in batches.

const BATCH_CHARACTERS = 50_000;
const PREVIEW_ROWS = 50;
const ENCODINGS = {
  cp1252: "Western European", cp1250: "Central European", cp1251: "Cyrillic", cp1253: "Greek", cp1254: "Turkish",
  cp1255: "Hebrew", cp1256: "Arabic", cp1257: "Baltic", cp932: "Japanese", gb18030: "Chinese", cp949: "Korean",
};

let opened = null; // the file, what the user has chosen for it, and once it is tagged, its model

function offer(id, none, names, chosen, labels = names) {
  const options = names.map((name, at) => element("option", { value: name }, labels[at].slice(0, 40)));
  byId(id).replaceChildren(...(none ? [element("option", { value: "" }, none)] : []), ...options);
  byId(id).value = chosen ?? "";
}

function offerColumns({ columns = [], text_column: text, id_column: id }) {
  byId("columns").hidden = !columns.length;
  offer("text-column", text ? "" : "Choose…", columns, text);
  offer("id-column", id && !opened.choices.id_column ? "" : "Automatic", columns, id);
}

async function openFile(files) {
  if (files.length !== 1) throw new Error("Drop one file at a time.");
  // A copy, so that the downloads match the results even if the file is saved again.
  opened = { name: files[0].name, content: new Blob([await files[0].arrayBuffer()]), choices: {} };
  byId("columns").hidden = byId("encodings").hidden = true;
  await tagFile();
}

function fileRoute(path, more = {}) {
  const given = Object.entries({ name: opened.name, ...opened.choices, ...more }).filter(([, value]) => value);
  return `${path}?${new URLSearchParams(given)}`;
}

async function readFile(signal) {
  say("Reading…");
  try {
    return await (await ask(fileRoute("read"), opened.content, { signal })).json();
  } catch (error) {
    if (error.problem?.columns) {
      offerColumns(error.problem);
      throw new Error(`Choose the column of ${opened.name} that holds the text.`);
    }
    if (/with encoding$/.test(error.message)) {
      offer("encoding", "Choose…", Object.keys(ENCODINGS), opened.choices.encoding, Object.values(ENCODINGS));
      byId("encodings").hidden = false;
    }
    throw error;
  }
}

function* batchesOf(documents) {
  let batch = [], size = 0;
  for (const one of documents) {
    if (size && size + one.text.length > BATCH_CHARACTERS) {
      yield batch;
      [batch, size] = [[], 0];
    }
    batch.push(one);
    size += one.text.length + 10;
  }
  yield batch;
}

const tagFile = () => asJob(async (signal) => {
  byId("table").hidden = false;
  byId("file-name").textContent = `File: ${opened.name}`;
  const { documents, warnings, delimiter, ...columns } = await readFile(signal);
  offerColumns(columns);
  byId("notes").replaceChildren(...warnings.map((warning) => element("li", {}, warning)));
  if (!documents.length) throw new Error(`${opened.name} holds no text.`);
  // All batches go to one version, even if another is published meanwhile.
  const first = await (await ask("tag", { model: byId("model").value, text: "" }, { signal })).json();
  const model = "unsure" in first ? AUTO : `${first.model}@${first.version}`;
  const unit = columns.columns ? "row" : "document";
  let done = 0;
  for (const batch of batchesOf(documents)) {
    say(`Tagging… ${done} of ${counted(documents.length, unit)}`);
    byId("progress").value = done / documents.length;
    const request = { model, documents: batch.map(({ text }) => text), add: ["phrases"] };
    const reply = await (await ask("tag", request, { signal })).json();
    reply.documents.forEach((tagged, at) => Object.assign(batch[at], { ...first, ...tagged, id: batch[at].id }));
    done += batch.length;
  }
  Object.assign(opened, { model, delimiter });
  byId("downloads").hidden = byId("rows").hidden = false;
  byId("preview").replaceChildren(...documents.slice(0, PREVIEW_ROWS).map((one) =>
    placeItem(one, one.text.slice(0, 200).trim() || "(empty)", () => openRow(one))));
  showAnswers(documents, openRow);
  say(`${opened.name}: ${accountOf(documents, unit)}`);
});

function accountOf(documents, unit) {
  const tagged = documents.filter(({ sentences }) => sentences.length), empty = documents.length - tagged.length;
  const foreign = tagged.filter(lacksModel), names = [...new Set(foreign.map(({ language }) => languageName(language)))];
  return `${counted(documents.length, unit)}, ${tagged.length.toLocaleString("en")} tagged and ${empty} empty.`
    + (foreign.length ? ` There is no model for ${names.join(", ")}, so do not trust ${counted(foreign.length, unit)}.` : "");
}

const openRow = (row, place) => reportingErrors(async () => {
  await showText({ model: `${row.model}@${row.version}`, text: row.text }, `From ${opened.name}: ${row.id}`);
  goTo(place ?? shown.places[0]);
})();

// Where numbers have a decimal comma, Excel parts cells by a semicolon.
const localDelimiter = () => ((1.5).toLocaleString().includes(",") ? ";" : ",");

const downloadTable = (output) => reportingErrors(async () => {
  const { name, model, content, delimiter } = opened, account = byId("status").textContent;
  say("Preparing the download…");
  const route = fileRoute("tag/file", { model, output, add: "phrases", delimiter: delimiter ?? localDelimiter() });
  download(`${name.replace(/\.\w+$/, "")}.tagged.${output}`, await (await ask(route, content)).blob());
  say(account);
});

const carriesFiles = (event) => event.dataTransfer.types.includes("Files");

document.ondragover = (event) => {
  if (!carriesFiles(event)) return;
  event.preventDefault();
  document.body.classList.add("dropping");
};
document.ondragleave = () => document.body.classList.remove("dropping");
document.ondrop = (event) => {
  document.body.classList.remove("dropping");
  if (carriesFiles(event)) reportingErrors(() => openFile([...event.dataTransfer.files]))(event);
};
byId("choose").onclick = () => byId("file").click();
byId("file").onchange = reportingErrors(async () => {
  const files = [...byId("file").files];
  byId("file").value = ""; // so that the same file can be chosen again
  if (files.length) await openFile(files);
});
for (const id of ["text-column", "id-column", "encoding"]) {
  byId(id).onchange = reportingErrors(() => {
    opened.choices[id.replace("-", "_")] = byId(id).value;
    return tagFile();
  });
}
byId("csv").onclick = downloadTable("csv");
byId("xlsx").onclick = downloadTable("xlsx");
