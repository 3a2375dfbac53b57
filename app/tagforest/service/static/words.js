// Drawing a word, its alternatives and its reason.

const DOUBT_BELOW = 0.8;
const HUES = {
  NOUN: 215, PROPN: 245, PRON: 275, DET: 305, ADJ: 135, NUM: 165, VERB: 0, AUX: 22, ADV: 48, ADP: 188, PART: 330,
  CCONJ: 75, SCONJ: 98, INTJ: 345,
};

const percent = (share) => `${share > 0 && share < 0.005 ? "<1" : Math.min(Math.round(100 * share), 100)}%`;
const featuresOf = (tag) => Object.entries(tag.feats ?? {}).map(([name, value]) => `${name}=${value}`);
const certainty = (word) => word.alternatives?.[0]?.probability ?? 1;
const isDoubtful = (word) => !word.isCorrected && certainty(word) < DOUBT_BELOW;

function category(tag) {
  const name = tag.upos ?? tag.xpos ?? "–";
  const chip = element("span", { className: "category" }, name);
  // In a one-column tag the first letter usually names the category.
  const hue = tag.upos ? HUES[name] : /^\p{L}/u.test(name) ? (name.codePointAt(0) * 137) % 360 : undefined;
  chip.style.setProperty("--hue", hue ?? 0);
  chip.style.setProperty("--colour", hue === undefined ? "0%" : "65%");
  return chip;
}

// A feature's plain name, with its code beside it.
function featureLabel([attribute, value]) {
  const name = featureName(attribute, value);
  return element("span", {}, name && `${name} `, element("span", { className: "code" }, `${attribute}=${value}`), " ");
}

const categoryLabel = (tag) => [category(tag), own(CATEGORY_NAMES, tag.upos) && ` ${categoryName(tag.upos)}`];

function wordButton(word, token) {
  return element(
    "button",
    { className: `word${isDoubtful(word) ? " doubtful" : ""}${word.isCorrected ? " corrected" : ""}`, tabIndex: -1, ariaPressed: "false" },
    element("bdi", { className: "form" }, word.form,
      token.words && element("span", { className: "contraction faint" }, ` ‹${token.form}›`)),
    element("span", { className: "kind", dir: "ltr" }, categoryLabel(word),
      isDoubtful(word) && element("span", { className: "doubt", title: "Doubtful" }, ` ${percent(certainty(word))}?`),
      word.isCorrected && element("span", { title: "Corrected" }, " ✓")),
    element("bdi", { className: "lemma" }, word.lemma),
    element("span", { className: "features", dir: "ltr" }, Object.entries(word.feats ?? {}).map(featureLabel)),
  );
}

function barRow(label, text, share) {
  const bar = element("span", { className: share < 0 ? "bar against" : "bar" });
  bar.style.width = `${100 * Math.abs(share)}%`;
  return element("tr", {}, element("td", {}, label), element("td", { className: "number amount" }, text, bar));
}

// The word's own reading is spelt out, and each other one shows only what differs.
function alternativesTable(word, pick) {
  return element("table", { id: "alternatives" }, (word.alternatives ?? []).map((tag) => {
    const isOwn = JSON.stringify(tagOf(tag)) === JSON.stringify(tagOf(word)), isWhole = isOwn || tag.upos !== word.upos;
    const features = Object.entries(tag.feats ?? {}).filter(([name, value]) => isWhole || word.feats?.[name] !== value);
    const label = [...categoryLabel(tag), " ", ...(features.length || isWhole ? features.map(featureLabel) : [`${difference(tag, word)} `]),
      tag.upos && element("span", { className: "code" }, tag.xpos)];
    return barRow(element("button", { ariaPressed: `${isOwn}`, onclick: pick(tag) }, label), percent(tag.probability), tag.probability);
  }));
}

function weighedReason(word, { runner_up: rivalName, features }) {
  const nameOfTag = (tag) => [tag.upos ?? tag.xpos, ...featuresOf(tag)].join("|");
  const rival = word.alternatives.slice(1).find((tag) => nameOfTag(tag) === rivalName) ?? word.alternatives[1] ?? parsedTag(rivalName);
  const telling = new Set(Object.keys({ ...word.feats, ...rival.feats })
    .filter((name) => word.upos === rival.upos && word.feats?.[name] !== rival.feats?.[name]));
  const clues = [...Map.groupBy(features, ({ feature }) => clueName(feature, telling))]
    .map(([name, own]) => [name, own.reduce((sum, { weight }) => sum + weight, 0)]).sort(([, one], [, other]) => other - one);
  const largest = Math.max(...clues.map(([, weight]) => Math.abs(weight))) || 1, [[strongest, weight]] = clues;
  return [
    element("p", {}, "It was read as ", element("strong", {}, difference(word, rival)), " rather than ",
      element("strong", {}, difference(rival, word)), weight > 0 ? `, above all because of ${strongest}.` : ", for many small reasons."),
    element("p", { className: "faint" }, "What spoke for this tag, and against it:"),
    element("table", {}, clues.map(([name, own]) => barRow(name, own > 0 ? `+${own}` : `${own}`, own / largest))),
  ];
}

function treePath(tree, number) {
  const verdict = tree.decision ?? percent(tree.probability);
  const counts = Object.entries(tree.counts ?? {}).map(([label, count]) => `${label} ${count}`).join(", ");
  const steps = tree.path.map(({ test, answer }) => element("li", {},
    element("span", { className: "node" }, `${test}?`), element("span", { className: "edge" }, answer)));
  const leaf = element("li", {}, element("span", { className: "node leaf" }, tree.label ?? verdict),
    counts && element("span", { className: "faint" }, `In training: ${counts}`));
  return element("details", { open: number === 0 },
    element("summary", {}, `${tree.tree} → ${verdict}`), element("ol", { className: "path" }, steps, leaf));
}

function reasonParts(word) {
  const { summary, features = [], trees = [], removed = [] } = word.reason;
  const rules = removed.map(({ tag, rule, grammar, line }) => element("li", {}, `${tag}: ${rule} (${grammar}, line ${line})`));
  return [
    features.length && word.reason.runner_up ? weighedReason(word, word.reason) : element("p", {}, summary),
    trees.length ? [element("h3", {}, "Paths through the trees"), ...trees.map(treePath)] : [],
    rules.length ? [element("h3", {}, "Removed by rules"), element("ul", {}, rules)] : [],
  ].flat();
}
