// The user's corrections. They are kept in the browser, and leave it only as a file for `tagforest adapt`.

// Each has its model's name, its sentence as corrected, and `fixes` by "token word".
const corrections = new Map();

const correctionKey = (model, sentence) => JSON.stringify([model, ...sentence.map(({ form }) => form)]);
const fixesOf = (sentence) => corrections.get(correctionKey(shown.reply.model, sentence))?.fixes ?? {};
const tagOf = ({ upos, xpos, feats }) => ({ upos, xpos, feats });

function loadCorrections() {
  corrections.clear();
  try {
    for (const one of JSON.parse(localStorage.tagforestCorrections ?? "[]")) corrections.set(correctionKey(one.model, one.sentence), one);
  } catch { /* storage is forbidden, so there are none */ }
  drawCorrections();
}

function saveCorrections() {
  drawCorrections();
  try {
    localStorage.tagforestCorrections = JSON.stringify([...corrections.values()]);
  } catch {
    say("This browser cannot keep your corrections. Download them before you leave the page.", true);
  }
}

// A constraint holds for a contraction's first word only, so one that is corrected further on is sent as its words.
function constrained(token, at, fixes) {
  const words = wordsOf(token), tags = words.map((_, part) => fixes[`${at} ${part}`]?.tag);
  return (tags.slice(1).some(Boolean) ? words : [token]).map(({ form }, part) => ({ form, ...tags[part] }));
}

// Tag the words around the fixes again. `sentence` is changed in place.
async function retag(sentence, fixes, around) {
  const { first, tokens } = windowOf(sentence, around);
  const sent = tokens.map((token, at) => constrained(token, first + at, fixes));
  const request = { model: exactModel(), sentences: [sent.flat()], alternatives: ALTERNATIVES };
  const [tagged] = (await (await ask("tag", request)).json()).sentences;
  tokens.forEach((old, place) => {
    const at = first + place, own = tagged.splice(0, sent[place].length);
    const token = own.length > 1 ? { ...own[0], form: old.form, words: own.map((one) => wordsOf(one)[0]) } : own[0];
    wordsOf(token).forEach((word, part) => {
      const fix = fixes[`${at} ${part}`];
      if (fix?.tag) Object.assign(word, fix.tag, { alternatives: wordsOf(old)[part]?.alternatives });
      if (fix?.lemma) word.lemma = fix.lemma;
      word.isCorrected = Boolean(fix);
    });
    sentence[at] = { ...token, start: old.start, end: old.end };
  });
}

// `change` has a tag or a lemma. Without one, the word's correction is taken back.
async function correct(place, change) {
  const text = shown, sentence = text.reply.sentences[place.number], key = correctionKey(text.reply.model, sentence);
  const fixes = { ...fixesOf(sentence) }, name = `${place.at} ${place.part}`;
  if (change) fixes[name] = { ...fixes[name], ...change };
  else delete fixes[name];
  await retag(sentence, fixes, place.at);
  if (Object.keys(fixes).length) corrections.set(key, { model: text.reply.model, sentence, fixes });
  else corrections.delete(key);
  saveCorrections();
  if (shown !== text) return;
  redraw();
  goTo(place);
}

function withCorrections(reply) {
  reply.sentences = reply.sentences.map((sentence) => {
    const saved = corrections.get(correctionKey(reply.model, sentence))?.sentence;
    return saved?.map((token, at) => ({ ...token, start: sentence[at].start, end: sentence[at].end })) ?? sentence;
  });
  return reply;
}

// A doubtful word that nobody has checked is left blank, so that the model does not learn its own guess.
function asConllu({ sentence }) {
  const cell = (text) => text?.replace(/[\t\r\n]/g, " ") || "_";
  let number = 0;
  const lines = sentence.flatMap((token) => [
    ...(token.words ? [[`${number + 1}-${number + token.words.length}`, token.form]] : []),
    ...wordsOf(token).map((word) => [
      `${++number}`, word.form, ...(isDoubtful(word) ? [] : [word.lemma, word.upos, word.xpos, featuresOf(word).join("|")]),
    ]),
  ]);
  return `${lines.map((cells) => Array.from({ length: 10 }, (_, at) => cell(cells[at])).join("\t")).join("\n")}\n\n`;
}

function drawCorrections() {
  const parts = [...Map.groupBy(corrections.values(), ({ model }) => model)].flatMap(([model, own]) => {
    const file = `corrections-${model}.conllu`, words = own.flatMap(({ fixes }) => Object.keys(fixes)).length;
    const forget = () => {
      if (!confirm(`Forget ${counted(words, "correction")}?`)) return;
      for (const one of own) corrections.delete(correctionKey(model, one.sentence));
      saveCorrections();
    };
    return [
      element("div", { className: "row" }, `${counted(words, "correction")} in ${counted(own.length, "sentence")} for ${model}`,
        element("button", { className: "main", onclick: () => download(file, new Blob(own.map(asConllu))) }, "Download"),
        element("button", { onclick: forget }, "Forget")),
      element("pre", { tabIndex: 0 }, `tagforest adapt ${file} --model ${model}`),
    ];
  });
  byId("corrections").replaceChildren(element("h2", {}, "Your corrections"),
    element("p", { className: "faint" }, "They are kept in this browser. To teach the model, run the command where its store is."), ...parts);
  byId("corrections").hidden = !corrections.size;
}

window.onstorage = loadCorrections; // or two tabs would overwrite each other's
