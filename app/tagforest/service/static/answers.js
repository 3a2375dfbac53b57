// The commonest lemmas and phrases as bars, and the places where one occurs.

const MOST_BARS = 20, PLACES_AT_ONCE = 50, CONTEXT_TOKENS = 7;
const CONTENT_WORDS = new Set(["NOUN", "PROPN", "VERB", "ADJ", "ADV"]);
const ALL = "words", PHRASES = "phrases";

let answers = null; // the documents, and what to do when a place is chosen

function* occurrences(documents) {
  for (const row of documents) {
    for (const [number, sentence] of row.sentences.entries()) {
      for (const [at, token] of sentence.entries()) {
        for (const [part, word] of wordsOf(token).entries()) yield { row, number, at, part, word };
      }
    }
  }
}

const languageOf = (row) => row.language ?? models.get(row.model)?.language ?? row.model;
const categoryOf = (word) => word.upos ?? word.xpos ?? "–";
const byCount = (items, keyOf) => [...Map.groupBy(items, keyOf)].sort(([, one], [, other]) => other.length - one.length);

function showAnswers(documents, openPlace) {
  const rows = documents.filter(({ sentences }) => sentences.length);
  answers = { rows, openPlace };
  const categories = byCount(occurrences(rows), ({ word }) => categoryOf(word)).map(([code]) => code).slice(0, 30);
  const labels = categories.map((code) => (own(CATEGORY_NAMES, code) ? `of: ${categoryName(code)} (${code})` : `of: ${code}`));
  offer("kind", "", [ALL, PHRASES, ...categories], ALL, ["words", "phrases", ...labels]);
  const languages = byCount(rows, languageOf);
  offer("language", "all languages", languages.map(([code]) => code), "",
    languages.map(([code, own]) => `${languageName(code)} (${own.length})`));
  byId("languages").hidden = languages.length < 2;
  byId("answers").hidden = !rows.length;
  drawBars();
}

function lemmaOfKind({ word }, kind) {
  if (kind === PHRASES) return word.phrase && word.phrase.last > word.phrase.first && /\s|^\P{sc=Latin}+$/u.test(word.phrase.lemma) && word.phrase.lemma;
  const isWanted = kind === ALL ? (word.upos ? CONTENT_WORDS.has(word.upos) : /\p{L}/u.test(word.form)) : categoryOf(word) === kind;
  return isWanted && (word.lemma ?? word.form);
}

function drawBars() {
  const kind = byId("kind").value, language = byId("language").value;
  const rows = answers.rows.filter((row) => (language ? languageOf(row) === language : !lacksModel(row))), found = [];
  for (const one of occurrences(rows)) if ((one.lemma = lemmaOfKind(one, kind))) found.push(one);
  const hasSeveral = !language && !byId("languages").hidden;
  const commonest = byCount(found, ({ row, lemma }) => `${languageOf(row)} ${lemma.toLowerCase()}`).slice(0, MOST_BARS);
  const bars = commonest.map(([, places]) => {
    const [[lemma]] = byCount(places, (place) => place.lemma), bar = element("span", { className: "bar" });
    bar.style.width = `${100 * places.length / commonest[0][1].length}%`;
    return element("li", {}, element("button", { onclick: () => drawConcordance(lemma, places, kind === PHRASES) },
      element("bdi", {}, lemma),
      hasSeveral && element("span", { className: "faint" }, ` ${languageName(languageOf(places[0].row))}`),
      element("span", { className: "number" }, places.length), bar));
  });
  byId("bars").replaceChildren(...(bars.length ? bars : [element("li", { className: "faint" }, "There are none.")]));
  byId("concordance").replaceChildren(element("p", { className: "faint" }, "Select a bar to see where it occurs."));
}

const placeItem = (row, content, onclick) => element("li", {}, element("button", { onclick },
  row.id !== undefined && element("bdi", { className: "faint id" }, row.id), element("span", { dir: "auto" }, content)));

function inContext({ row, number, at, word }, isPhrase) {
  const sentence = row.sentences[number], { first, last } = isPhrase ? word.phrase : { first: at, last: at };
  const text = (from, to) => sentence.slice(Math.max(from, 0), to + 1).map((token, place) =>
    (token.start > sentence[Math.max(from, 0) + place - 1]?.end ? " " : "") + token.form).join("");
  const marked = text(first, last);
  return [
    first > CONTEXT_TOKENS ? "…" : "", text(first - CONTEXT_TOKENS, first - 1), marked.startsWith(" ") ? " " : "",
    element("mark", {}, marked.trimStart()),
    text(last + 1, last + CONTEXT_TOKENS), last + CONTEXT_TOKENS + 1 < sentence.length ? "…" : "",
  ];
}

function drawConcordance(lemma, places, isPhrase) {
  const list = element("ol", { className: "places" }), more = element("button", { onclick: add }, "Show more places");
  function add() {
    list.append(...places.slice(list.children.length, list.children.length + PLACES_AT_ONCE).map((place) =>
      placeItem(place.row, inContext(place, isPhrase), () => answers.openPlace(place.row, place))));
    more.hidden = list.children.length === places.length;
  }
  add();
  byId("concordance").replaceChildren(element("h3", {}, element("bdi", {}, lemma), `: ${counted(places.length, "place")}`), list, more);
  byId("concordance").focus();
}

byId("kind").onchange = byId("language").onchange = drawBars;
