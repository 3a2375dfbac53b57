// Reading a file of text, CSV, TSV or JSON Lines into named columns and rows of strings.

const DELIMITERS = [",", ";", "\t"];
const OTHER_FORMATS = /\.(gz|bz2|xz|zip|tar|tgz|parquet|json|html?|md|conllu|vrt|pdf|docx?|xlsx?)$/i;

// Returns { columns, rows }. A plain text is one row, named after its file.
async function readRecords(file) {
  if (OTHER_FORMATS.test(file.name)) {
    throw new Error(`${file.name}: this page reads text, CSV, TSV and JSON Lines. The command tagforest tag reads more.`);
  }
  const text = decode(new Uint8Array(await file.arrayBuffer()), file.name);
  if (/\.(jsonl|ndjson)$/i.test(file.name)) return readJsonLines(text, file.name);
  if (/\.(csv|tsv)$/i.test(file.name)) return readTable(text, file.name);
  return { columns: ["id", "text"], rows: [[file.name, text]], isPlain: true };
}

function decode(bytes, name) {
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2).join()] ?? "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new Error(`${name} is not ${encoding.toUpperCase()}. Save it as UTF-8, or use tagforest tag --encoding.`);
  }
}

function readJsonLines(text, name) {
  // A number keeps its digits, since a long id does not fit a JavaScript number.
  const exactly = (key, value, context) => (typeof value === "number" ? context?.source ?? value : value);
  const records = text.split("\n").flatMap((line, at) => {
    if (!line.trim()) return [];
    try {
      const record = JSON.parse(line, exactly);
      if (typeof record === "string") return [{ text: record }];
      if (record && typeof record === "object" && !Array.isArray(record)) return [record];
    } catch { /* the same complaint as for the wrong shape */ }
    throw new Error(`${name}, line ${at + 1}: a line should look like {"id": 1, "text": "Dogs bark."}`);
  });
  const columns = [...new Set(records.flatMap(Object.keys))];
  const spelled = (value) => (typeof value === "object" ? JSON.stringify(value) : String(value));
  return { columns, rows: records.map((record) => columns.map((column) => spelled(record[column] ?? ""))) };
}

function readTable(text, name) {
  const heading = text.match(/^.*/)[0].replace(/"[^"]*"/g, "");
  const count = (delimiter) => heading.split(delimiter).length - 1;
  const commonest = DELIMITERS.reduce((best, other) => (count(other) > count(best) ? other : best));
  const delimiter = /\.tsv$/i.test(name) ? "\t" : count(commonest) ? commonest : ""; // one column has no delimiter
  const [columns = [], ...rows] = splitRows(text, delimiter, name);
  const wide = rows.findIndex((row) => row.slice(columns.length).some((cell) => cell.trim()));
  if (wide >= 0) {
    throw new Error(`${name}, row ${wide + 2}: it has ${rows[wide].length} cells, but the header has ${columns.length}.`);
  }
  return { columns, rows };
}

// RFC 4180. Between tabs, quotation marks that do not enclose a cell are just text.
function splitRows(text, delimiter, name) {
  const end = `(\\r\\n|[${delimiter}\\r\\n]|$)`;
  const quoted = new RegExp(`"([^"]*(?:""[^"]*)*)"${end}`, "y"), bare = new RegExp(`([^${delimiter}\\r\\n]*)${end}`, "y");
  const rows = [];
  for (let at = 0, row = []; at < text.length || row.length;) {
    quoted.lastIndex = bare.lastIndex = at;
    const enclosed = quoted.exec(text);
    if (!enclosed && text[at] === '"' && delimiter !== "\t") {
      throw new Error(`${name}, row ${rows.length + 1}: a quoted cell does not end properly.`);
    }
    const [whole, cell, ending] = enclosed ?? bare.exec(text);
    row.push(enclosed ? cell.replaceAll('""', '"') : cell);
    at += whole.length;
    if (!ending || ending !== delimiter) rows.push(row.splice(0));
  }
  return rows;
}
