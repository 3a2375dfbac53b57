"""What a new user tries first. Several of these once came out wrong."""

import runpy

import pytest

import tagforest
from tagforest.pipeline.model import components_of
from tagforest.store.shipped import SHIPPED_NAMES
from tagforest.store.store import shipped_versions
from tests.support.everyday import missed_sentences, read_sentences
from tests.support.paths import ROOT
from tests.support.shipped import EVERYDAY

# Neither a model's corpus nor its dictionary has these forms, so their lemmas are what it has learned to guess.
LEMMAS = [
    ("de", "In den Dachgärten bauen die Vögel ihre Nester.", {"Dachgärten": "Dachgarten", "Nester": "Nest"}),
    ("de", "Die Bäcker backten frische Brötchen und putzten die Öfen.", {"backten": "backen", "putzten": "putzen"}),
    ("cs", "Babička zalévala fialové pivoňky na terásce.", {"zalévala": "zalévat", "terásce": "teráska"}),
    ("cs", "Kuchaři krájeli cibuli ostrými noži.", {"Kuchaři": "kuchař", "krájeli": "krájet", "ostrými": "ostrý"}),
    ("el", "Ο αριθμός των ψαράδων και των βοσκών ανέβηκε.", {"ψαράδων": "ψαράς", "βοσκών": "βοσκός"}),
    ("el", "Οι ψαράδες μαγείρεψαν τις κόκκινες ντομάτες.", {"μαγείρεψαν": "μαγειρεύω", "ντομάτες": "ντομάτα"}),
    ("en", "She was whisking gooseberries and leeks.", {"whisking": "whisk", "gooseberries": "gooseberry"}),
    ("en", "The ponies ambled past the saltmarshes.", {"ambled": "amble", "saltmarshes": "saltmarsh"}),
]
# A bar ends a sentence.
SENTENCES = [
    ("en", "Prof. Lee and Sen. Fox of Acme Inc. paid approx. five dollars.|Smith et al. met J. R. R. Tolkien."),
    ("de", "Prof. Müller zahlt z. B. ca. 3 Mio. Euro bzw. den Rest von Nr. 5 aus.|Das reicht."),
    ("de", "Die Frist endet am 30.06.2025.|Danach nicht mehr."),
    ("de", "Er wurde 40.|Alle kamen."),
    ("cs", "Ing. Novák má např. byt č. 5 ze str. 12 od 5. 6. 2025 za 500 000 korun.|To je dost."),
    ("el", "Ο κ. Νικολάου έδωσε 5 εκατ. ευρώ, όπως λέει η σελ. 3 του βιβλίου.|Ήταν πολλά."),
]
TOKENS = [
    (
        "en",
        "Ask @sam about report_v2.pdf by 9 a.m. this #weekend :)",
        ["@sam", "report_v2.pdf", "a.m.", "#weekend", ":)"],
    ),
    ("en", "Birds sing.", ["sing", "."]),
    ("de", "Die Lehrer:innen und Schüler*innen zahlen bzw. helfen.", ["Lehrer:innen", "Schüler*innen", "bzw."]),
    ("zh", "我们昨天买了苹果。", ["昨天", "苹果"]),
    ("ja", "昨日りんごを買った。", ["りんご", "を"]),
]
CONTRACTIONS = [
    ("de", "Wie geht's dir?", "geht's", ["geht", "'s"]),
    ("en", "I can't've seen it.", "can't've", ["ca", "n't", "'ve"]),
    ("fr", "Le prix des pommes augmente.", "des", ["de", "les"]),
    ("fr@1", "Elle mange des pommes.", "des", []),  # fr@2 splits it wrongly, as the README's Limits say
    ("el", "Πάω στο σπίτι.", "στο", ["σ", "το"]),
]


@pytest.fixture(scope="module")
def tokens(shipped):
    models = dict(shipped)

    def tag(name, text):
        models[name] = models.get(name) or tagforest.load(name, "no-such-store")
        return {token.form: token for sentence in models[name].tag_text(text) for token in sentence}

    return tag


@pytest.mark.parametrize(("name", "text", "lemmas"), LEMMAS)
def test_unknown_words_get_real_lemmas(shipped, tokens, name, text, lemmas):
    learned = components_of(shipped[name])
    known = {form.lower() for form in (*learned.lexicon.forms, *learned.dictionary.forms)}
    assert [form for form in lemmas if form.lower() in known] == []
    tagged = tokens(name, text)
    assert {form: tagged[form].lemma for form in lemmas} == lemmas


@pytest.mark.parametrize(("name", "marked"), SENTENCES)
def test_sentences_end_where_a_reader_would_end_them(shipped, name, marked):
    text = marked.replace("|", " ")
    assert [text[own[0].start : own[-1].end] for own in shipped[name].tag_text(text)] == marked.split("|")


@pytest.mark.parametrize(("name", "text", "whole"), TOKENS)
def test_tokens_are_cut_as_a_reader_would_cut_them(tokens, name, text, whole):
    assert set(whole) <= set(tokens(name, text))


@pytest.mark.parametrize(("name", "text", "form", "words"), CONTRACTIONS)
def test_contractions_are_split_in_context(tokens, name, text, form, words):
    assert [word.form for word in tokens(name, text)[form].get("words", [])] == words


def test_a_dictionary_gives_tags_that_the_corpus_lacks(tokens):
    tagged = tokens("cs", "Ahoj, kde jsi? Vidím tě.")
    assert (tagged["Ahoj"].upos, tagged["jsi"].feats["Number"], tagged["tě"].feats["Person"]) == ("INTJ", "Sing", "2")


def test_a_list_and_unseen_quotes(shipped):
    sentences = shipped["en"].tag_text(
        "Shopping list\n\n- two red apples\n- some fresh milk\n\nShe said «hello» to us."
    )
    assert len(sentences) == 4
    assert {token.upos for token in sentences[-1] if token.form in "«»"} == {"PUNCT"}


@pytest.fixture(scope="module")
def language_table():
    return runpy.run_path(str(ROOT / "docs/make_language_table.py"))


@pytest.mark.parametrize("version", [own for name in SHIPPED_NAMES for own in shipped_versions(name)], ids=str)
def test_every_shipped_version_loads_and_tags(version):
    (tokens,) = version.load().tag_text(EVERYDAY[version.name])
    assert version.manifest()["language"] == version.name and (ROOT / "recipes" / f"{version.name}.toml").is_file()
    assert tokens[-1].upos == "PUNCT" and len({token.upos for token in tokens}) > 3
    assert all(token.lemma for token in tokens)


@pytest.mark.parametrize("name", SHIPPED_NAMES)
def test_each_language_scores_what_the_manual_says_and_enough(data, language_table, name):
    scores = language_table["test_scores"](name)
    least_upos, least_lemmas = (80, 80) if name in ("he", "ja", "vi", "zh") else (90, 88)
    assert float(scores[1]) >= least_upos and float(scores[3]) >= least_lemmas
    assert scores == language_table["written_scores"]()[name]


def test_the_tables_of_languages_and_credits_are_current(language_table):
    scores = language_table["written_scores"]()
    assert list(SHIPPED_NAMES) == list(scores) == list(EVERYDAY)
    for path, table in language_table["tables"](scores).items():
        assert table in path.read_text("utf-8"), "run `python docs/make_language_table.py`"


def test_the_models_leave_the_wheel_under_100_megabytes():
    files = [file for name in SHIPPED_NAMES for version in shipped_versions(name) for file in version.folder.iterdir()]
    assert sum(file.stat().st_size for file in files) < 95e6


def test_a_corpus_of_tweets_does_not_teach_running_on():
    assert len(tagforest.load("it", "no-such-store").tag_text(f"{EVERYDAY['it']} Come stai? Ieri ero a casa.")) == 3


@pytest.mark.parametrize(("name", "least_share"), [("es", 92), ("fr", 92), ("pl", 92), ("it", 90), ("pt", 90)])
def test_everyday_sentences_come_out_right(name, least_share):
    missed = missed_sentences(tagforest.load(name, "no-such-store"), name)
    assert 100 * len(missed) <= (100 - least_share) * len(read_sentences(name)), missed
