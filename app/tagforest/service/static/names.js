// Plain words for the codes of Universal Dependencies, for languages and for a model's reasons.

const CATEGORY_NAMES = {
  ADJ: "adjective", ADP: "preposition", ADV: "adverb", AUX: "auxiliary verb", CCONJ: "conjunction", DET: "determiner",
  INTJ: "interjection", NOUN: "noun", NUM: "number", PART: "particle", PRON: "pronoun", PROPN: "name",
  PUNCT: "punctuation", SCONJ: "subordinating conjunction", SYM: "symbol", VERB: "verb", X: "other",
};
const FEATURE_NAMES = {
  Abbr: { Yes: "abbreviated" },
  Animacy: { Anim: "animate", Hum: "human", Inan: "inanimate", Nhum: "not human" },
  Aspect: { Hab: "habitual", Imp: "imperfective", Iter: "repeated", Perf: "perfective", Prog: "progressive", Prosp: "prospective" },
  Case: {
    Abe: "abessive", Abl: "ablative", Abs: "absolutive", Acc: "accusative", Add: "additive", Ade: "adessive", All: "allative",
    Ben: "benefactive", Cau: "causative", Com: "comitative", Dat: "dative", Del: "delative", Ela: "elative", Equ: "equative",
    Erg: "ergative", Ess: "essive", Gen: "genitive", Ill: "illative", Ine: "inessive", Ins: "instrumental", Loc: "locative",
    Nom: "nominative", Par: "partitive", Sbl: "sublative", Sup: "superessive", Tem: "temporal", Ter: "terminative",
    Tra: "translative", Voc: "vocative",
  },
  Definite: { Cons: "construct state", Def: "definite", Ind: "indefinite" },
  Degree: { Abs: "absolute superlative", Cmp: "comparative", Dim: "diminutive", Pos: "plain degree", Sup: "superlative" },
  Evident: { Fh: "witnessed", Nfh: "reported" },
  Foreign: { Yes: "foreign" },
  Gender: { Com: "common gender", Fem: "feminine", Masc: "masculine", Neut: "neuter" },
  Mood: {
    Cnd: "conditional", Des: "desiderative", Imp: "imperative", Ind: "indicative", Nec: "necessitative", Opt: "optative",
    Pot: "potential", Qot: "quotative", Sub: "subjunctive",
  },
  NameType: { Com: "company", Geo: "place", Giv: "given name", Nat: "nationality", Pro: "product", Prs: "person", Sur: "surname" },
  Number: { Coll: "collective", Count: "counted", Dual: "dual", Plur: "plural", Ptan: "only plural", Sing: "singular" },
  NumForm: { Digit: "in digits", Roman: "in Roman numerals", Word: "spelt out" },
  NumType: { Card: "cardinal", Dist: "distributive", Frac: "fraction", Mult: "multiplicative", Ord: "ordinal", Sets: "collective" },
  Person: { 0: "impersonal", 1: "first person", 2: "second person", 3: "third person" },
  Polarity: { Neg: "negative", Pos: "affirmative" },
  Polite: { Form: "formal", Infm: "informal" },
  Poss: { Yes: "possessive" },
  PronType: {
    Art: "article", Dem: "demonstrative", Emp: "emphatic", Exc: "exclamative", Ind: "indefinite", Int: "interrogative",
    Neg: "negative", Prs: "personal", Rcp: "reciprocal", Rel: "relative", Tot: "total",
  },
  Reflex: { Yes: "reflexive" },
  Style: { Arch: "archaic", Coll: "colloquial", Expr: "expressive", Slng: "slang" },
  Tense: { Fut: "future", Imp: "imperfect", Past: "past", Pqp: "pluperfect", Pres: "present" },
  Typo: { Yes: "misspelt" },
  Variant: { Long: "long form", Short: "short form" },
  VerbForm: {
    Conv: "converb", Fin: "finite", Gdv: "gerundive", Ger: "gerund", Inf: "infinitive", Part: "participle", Sup: "supine",
    Vnoun: "verbal noun",
  },
  Voice: { Act: "active", Cau: "causative", Mid: "middle voice", Pass: "passive", Rcp: "reciprocal" },
};
const LAYER_NAMES = { psor: "owner", subj: "subject", obj: "object", abs: "absolutive", erg: "ergative", dat: "dative" };

const own = (table, key) => (table && Object.hasOwn(table, key) ? table[key] : undefined);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const categoryName = (code) => own(CATEGORY_NAMES, code) ?? code;

// Returns nothing for a feature that has no plain name.
function featureName(attribute, value) {
  const [, name, layer] = attribute.match(/^(.*?)(?:\[(\w+)\])?$/s);
  const names = value.split(",").map((one) => own(own(FEATURE_NAMES, name), one));
  return names.every(Boolean) ? names.join(" or ") + (layer ? ` ${own(LAYER_NAMES, layer) ?? layer}` : "") : undefined;
}

const spelledFeatures = (features) => features.map(([name, value]) => featureName(name, value) ?? `${name}=${value}`);

// What tells `tag` from `other`: the part of speech, or else the features, or else the treebank's own tag.
function difference(tag, other) {
  if (tag.upos !== other.upos) return categoryName(tag.upos ?? tag.xpos);
  const lacking = (one, two) => Object.entries(one.feats ?? {}).filter(([name, value]) => two.feats?.[name] !== value);
  const [has, lacks] = [lacking(tag, other), lacking(other, tag)].map(spelledFeatures);
  return has.length ? has.join(", ") : lacks.length ? `not ${lacks.join(", ")}` : tag.xpos ?? categoryName(tag.upos);
}

function languageName(code) {
  try { return new Intl.DisplayNames("en", { type: "language" }).of(code); } catch { return code; }
}

// The model writes a tag as NOUN|Case=Dat.
function parsedTag(name) {
  const [first, ...features] = name.split("|");
  const feats = Object.fromEntries(features.filter((one) => one.includes("=")).map((one) => one.split("=")));
  return own(CATEGORY_NAMES, first) ? { upos: first, feats } : { xpos: name, feats: {} };
}

const PLACE_NAMES = { "-2": "the word two back", "-1": "the word before", "+1": "the next word", "+2": "the word after next" };

// A reason's feature in plain words. Of a tag, only the attributes in `telling` are named.
function clueName(feature, telling) {
  const spelled = (name) => {
    const { upos, xpos, feats } = parsedTag(name);
    const shown = spelledFeatures(Object.entries(feats).filter(([attribute]) => telling.has(attribute)));
    return [...shown, upos ? categoryName(upos) : xpos].join(" ");
  };
  const evidence = feature.match(/^the lexicon's evidence for (\S+)$/)?.[1];
  if (evidence) return "how this word is usually read";
  // What stands in quotation marks is the user's text.
  return feature.split(/(“.*?”)/s).map((part, at) => (at % 2 ? part : part
    .replace(/tag ([-+][12]) (\S+)/g, (_, place, name) => `${PLACE_NAMES[place]} (${spelled(name)})`)
    .replace(/no word [-+][12]/g, "the edge of the sentence")
    .replace(/word ([-+][12])/g, (_, place) => PLACE_NAMES[place])
    .replace(/(usual tag|categories|\d-letter ending|shape) of /g, (_, trait) =>
      `the ${{ "usual tag": "usual reading", categories: "possible readings" }[trait] ?? trait} of `)
    .replace(/(?<!the )\b(next verb|last verb|last frequent word)/g, "the $1"))).join("");
}
