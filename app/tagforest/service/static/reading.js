// A tagged text on the page: drawing it a part at a time, moving among its words, and a word's panel.

const ALTERNATIVES = 5;
const WORDS_AT_ONCE = 1500;
const WINDOW_TOKENS = 60; // so far to each side, a sentence is sent again for reasons and corrections
const RIGHT_TO_LEFT = /[\p{Script=Arabic}\p{Script=Hebrew}\p{Script=Syriac}\p{Script=Thaana}]/gu;

let shown = null; // the request, the reply, each word's place, and the buttons of those that are drawn

const wordsOf = (token) => token.words ?? [token];
const exactModel = () => `${shown.reply.model}@${shown.reply.version}`;
const nameOf = ({ number, at, part }) => `${number} ${at} ${part}`;

function windowOf(sentence, at) {
  const first = Math.max(at - WINDOW_TOKENS, 0);
  return { first, tokens: sentence.slice(first, at + WINDOW_TOKENS + 1) };
}

async function showText(plain, heading, signal) {
  let request = { ...plain, alternatives: ALTERNATIVES, add: ["phrases"] };
  const response = await ask("tag", request, { signal }).catch((error) => {
    if (error.problem?.status !== 413) throw error;
    request = { ...plain, add: ["phrases"] }; // a longer text is taken without alternatives
    return ask("tag", request, { signal });
  });
  shown = { request, reply: withCorrections(await response.json()), buttons: [], visited: new Set() };
  Object.assign(byId("source"), { textContent: heading, hidden: false });
  byId("details").hidden = true;
  redraw();
}

function redraw() {
  const count = shown.buttons.length;
  Object.assign(shown, { places: [...occurrences([shown.reply])], buttons: [] });
  byId("sentences").replaceChildren();
  byId("next-doubt").hidden = !shown.places.some(({ word }) => isDoubtful(word));
  drawUpTo(count || WORDS_AT_ONCE);
}

// The browser would go by the first letter outside a <bdi>, which is that of a tag.
function directionOf(sentence) {
  const text = sentence.map(({ form }) => form).join("");
  return 2 * (text.match(RIGHT_TO_LEFT)?.length ?? 0) > (text.match(/\p{L}/gu)?.length ?? 0) ? "rtl" : "ltr";
}

// Returns the first new button.
function drawUpTo(count) {
  const { places, buttons, reply } = shown, list = byId("sentences"), first = buttons.length;
  const lang = models.get(reply.model)?.language ?? "";
  for (const place of places.slice(first, count)) {
    const sentence = reply.sentences[place.number], button = wordButton(place.word, sentence[place.at]);
    if (!place.at && !place.part) list.append(element("div", { className: "sentence", dir: directionOf(sentence), lang }));
    list.lastChild.append(button);
    buttons.push(button);
  }
  byId("more").hidden = buttons.length === places.length;
  if (buttons[first]) makeCurrent(buttons[first]);
  return buttons[first];
}

function goTo(place) {
  const at = place ? shown.places.findIndex((one) => nameOf(one) === nameOf(place)) : -1;
  if (at < 0) return;
  if (at >= shown.buttons.length) drawUpTo(at + WINDOW_TOKENS);
  select(shown.buttons[at]);
}

// A doubt about the part of speech changes the lemma and the counts, so it comes before one about a feature.
function worth({ word }) {
  const sameCategory = word.alternatives.filter((tag) => categoryOf(tag) === categoryOf(word));
  return 2 - certainty(word) - sameCategory.reduce((sum, { probability }) => sum + probability, 0);
}

function nextDoubt() {
  const doubts = shown.places.filter(({ word }) => isDoubtful(word)).sort((one, other) => worth(other) - worth(one));
  if (doubts.every((place) => shown.visited.has(nameOf(place)))) shown.visited.clear();
  goTo(doubts.find((place) => !shown.visited.has(nameOf(place))));
}

// Only one word is a tab stop, so that the Tab key passes the text in one step.
function makeCurrent(button) {
  for (const other of byId("sentences").querySelectorAll('[tabindex="0"]')) other.tabIndex = -1;
  button.tabIndex = 0;
}

function closeDetails() {
  const selected = byId("sentences").querySelector('[aria-pressed="true"]');
  if (selected) selected.ariaPressed = "false";
  byId("details").hidden = true;
  return selected;
}

function correctionForm(place) {
  const { word } = place, lemma = element("input", { id: "lemma", value: word.lemma ?? "", dir: "auto", required: true });
  const categories = Object.keys(CATEGORY_NAMES).map((code) => element("option", { value: code }, `${categoryName(code)} (${code})`));
  const other = element("select", { id: "category" }, categories);
  other.value = word.upos;
  const save = reportingErrors(() => correct(place, {
    ...(word.upos && other.value !== word.upos ? { tag: { upos: other.value } } : { tag: tagOf(word) }),
    ...(lemma.value.trim() !== word.lemma && { lemma: lemma.value.trim().toWellFormed() }),
  }));
  return element("form", { onsubmit: save },
    word.upos && element("label", { className: "row" }, "Part of speech", other),
    element("label", { className: "row" }, "Lemma (dictionary form)", lemma),
    element("div", { className: "row" }, element("button", { className: "main" }, "Save"),
      word.isCorrected && element("button", { type: "button", onclick: reportingErrors(() => correct(place)) }, "Undo"),
      !byId("next-doubt").hidden && element("button", { type: "button", onclick: nextDoubt }, "Next doubt")));
}

async function select(button) {
  const place = shown.places[shown.buttons.indexOf(button)], { word, number, at, part } = place;
  const pick = (tag) => reportingErrors(() => correct(place, { tag: tagOf(tag) }));
  const readings = element("div", {}, alternativesTable(word, pick)), reason = element("div", { id: "reason" }, "…");
  closeDetails();
  makeCurrent(button);
  shown.visited.add(nameOf(place));
  button.ariaPressed = "true";
  byId("details").replaceChildren(
    element("button", { className: "close", onclick: () => closeDetails().focus() }, "Close"),
    element("h2", {}, element("bdi", {}, word.form)),
    element("h3", {}, "Readings: select one to correct the word"), readings, correctionForm(place),
    element("h3", {}, "Reason"), reason,
  );
  byId("details").hidden = false;
  button.focus();
  button.scrollIntoView({ block: "nearest" });
  if (word.isCorrected) return reason.replaceChildren("You chose this reading.");
  // Reasons are slow to work out, so they are asked for one word at a time.
  const sentence = shown.reply.sentences[number], { first, tokens } = windowOf(sentence, at), fixes = fixesOf(sentence);
  const sent = tokens.map((token, own) => constrained(token, first + own, fixes));
  try {
    const request = { model: exactModel(), sentences: [sent.flat()], alternatives: ALTERNATIVES, explain: true };
    const [tagged] = (await (await ask("tag", request)).json()).sentences;
    const explained = tagged.slice(sent.slice(0, at - first).flat().length).flatMap(wordsOf)[part];
    if (!word.alternatives) readings.replaceChildren(alternativesTable(Object.assign(word, { alternatives: explained.alternatives }), pick));
    reason.replaceChildren(...reasonParts(explained));
  } catch (error) {
    reason.replaceChildren(element("p", { className: "bad" }, error.message));
  }
}

function move(event) {
  const all = shown.buttons, at = all.indexOf(event.target), sentence = event.target.parentElement;
  const forward = getComputedStyle(sentence).direction === "rtl" ? -1 : 1;
  const targets = {
    ArrowRight: all[at + forward], ArrowLeft: all[at - forward], Home: all[0], End: all.at(-1),
    ArrowDown: sentence.nextElementSibling?.firstChild, ArrowUp: sentence.previousElementSibling?.firstChild,
  };
  const target = targets[event.key];
  if (!target || event.altKey || event.metaKey) return;
  event.preventDefault();
  makeCurrent(target);
  target.focus();
  if (!byId("details").hidden) select(target);
}

byId("sentences").onclick = (event) => {
  const button = event.target.closest(".word");
  if (button) select(button);
};
byId("sentences").onkeydown = move;
byId("output").onkeydown = (event) => {
  if (event.key === "Escape") closeDetails()?.focus();
};
byId("more").onclick = () => drawUpTo(shown.buttons.length + WORDS_AT_ONCE).focus();
byId("next-doubt").onclick = nextDoubt;
