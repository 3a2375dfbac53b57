"""Word lists, lexicons of two columns, and the user's dictionary, as people keep them."""

import pytest

from tagforest.errors import InputError
from tagforest.text.formats.dictionary_file import read_dictionary
from tagforest.text.formats.lexicon_file import read_lexicon
from tagforest.text.formats.word_list_file import read_word_list
from tagforest.text.source import Source

COUNTS = {"Haus": 1204, "Häuser": 30, "geht": 7}
TAGS = {"NOUN", "VERB", "PROPN", "PUNCT", "NNS", "X", "."}
PAIRS = [("dogs", "dog"), ("dog", "dog"), ("walked", "walk"), ("went", "go")]


@pytest.mark.parametrize(
    "text",
    [
        "Haus\t1204\nHäuser\t30\ngeht\t7\n",
        "   1204 Haus\n     30 Häuser\n      7 geht\n",
        "Haus 1,204\nHäuser 30\ngeht 7\n",
        "Haus, 1204\nHäuser, 30\ngeht, 7\n",
        "Wort;Anzahl\r\nHaus;1.204\r\n;\r\nHäuser;30\r\ngeht;7\r\n",
        'My words,\n\nFrequency,Word\n"1,204","Haus"\n30,Häuser\n7,geht\n',
        "1\tHaus\t1204\n2\tHäuser\t30\n3\tgeht\t7\n",
        "# a remark\nword count\nHaus 1200\nHäuser 30\ngeht 7\nHaus 4\n",
        "Haus\t1204\nHäuser\t30\ngeht\t7\n".encode("utf-16"),
    ],
)
def test_counted_lists(write, text):
    assert read_word_list(write(text)) == COUNTS


@pytest.mark.parametrize(
    "text",
    [
        "Haus\nHäuser\n\ngeht",
        "word\nHaus\nHäuser\ngeht\n",
        '"Haus",\n"Häuser",\n"geht",\n',
        ",word\n0,Haus\n1,Häuser\n2,geht\n",
        "3\n\tA remark\nHaus/Tp po:noun\nHäuser/12,7\ngeht\n",
    ],
)
def test_bare_lists(write, text):
    assert read_word_list(write(text)) == dict.fromkeys(COUNTS, 1)


def test_shares_signs_and_phrases_in_lists(write):
    assert read_word_list(write("a;0,5\nb;2,5e-1\nc;0\n")) == {"a": 2, "b": 1, "c": 1}
    counts = {"the": 9, ",": 8, "1984": 5, "New York": 3, "km/h": 2, "#": 2, "of": 2}
    assert read_word_list(write("".join(f"{word} {count}\n" for word, count in counts.items()))) == counts


@pytest.mark.parametrize("line", ["c\tmany", "c", "\t4", "c\t-4", "c\t1.2.3", "c\t4\td"])
def test_a_bad_line_of_a_list_is_named(write, line):
    with pytest.raises(InputError, match="line 3: expected"):
        read_word_list(write(f"a\t9\nb\t8\n{line}\nd\t2\n"))


@pytest.mark.parametrize("text", ["", "word,count\n", "12\n13\n", "a,b,c,d,e\n"])
def test_what_is_no_list_is_refused(write, text):
    with pytest.raises(InputError, match=r"holds no words|expected one word"):
        read_word_list(write(text))


@pytest.mark.parametrize("header", [False, True])
@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("delimiter", "\t,; ")
def test_a_lexicon_of_forms_and_lemmas(write, delimiter, step, header):
    text = "".join(delimiter.join(row[::step]) + "\n" for row in [("Form", "Lemma")] * header + PAIRS)
    assert list(read_lexicon(write(text), set())) == [(*pair, None) for pair in PAIRS]


def test_the_corpus_tells_irregular_lemmas_from_forms_and_tags(write):
    path = write("was\tbe\nwent\tgo\nmice\tmouse\n")
    assert next(read_lexicon(path, set(), None, {"be", "go"})) == ("was", "be", None)
    path = write("gehen\tging\ngeben\tgab\n")
    assert next(read_lexicon(path, {"ging", "gab"}, None, {"gehen", "geben"})) == ("ging", "gehen", None)
    assert next(read_lexicon(write("note\tNOUN\nvery\tVERB\n"), set())) == ("note", None, "NOUN")


def test_a_form_without_its_lemma_is_named(write):
    with pytest.raises(InputError, match="line 3: expected a form and a lemma"):
        list(read_lexicon(write("dogs\tdog\ncats\tcat\ncows\nrats\trat\n"), set()))


def entries(path):
    return [(line.form, line.lemma, line.tags) for line in read_dictionary(Source(path), TAGS)]


@pytest.mark.parametrize(
    "text",
    [
        "mice\tmouse\tNOUN\nwent\tgo\nNode\t\tPROPN\n",
        "mice\tNOUN\tmouse\nwent\t_\tgo\nNode\tPROPN\n",
        "mice mouse NOUN\nwent go\n# a remark\nNode PROPN\n",
        "mice, mouse, NOUN\nwent, go\nNode, PROPN\n",
        'Our terms;;\nPart of speech;Base form;Word;Note\nNOUN;mouse;mice;"a; b"\n;go;went;\n;;;\nPROPN;;Node;\n',
        "form lemma tag\nmice mouse NOUN\nwent go\nNode - PROPN\n",
    ],
)
def test_dictionaries(write, text):
    assert entries(write(text)) == [("mice", "mouse", ("NOUN",)), ("went", "go", ()), ("Node", None, ("PROPN",))]


def test_lemmas_that_look_like_tags(write):
    expected = [("Xs", "X", ("NOUN",)), ("APIs", "API", ()), ("nouns", "noun", ())]
    assert entries(write("Xs\tX\tNOUN\nAPIs\tAPI\nnouns\tnoun\n")) == expected


@pytest.mark.parametrize("tag", ["NOUNN", "noun", "Substantiv"])
def test_a_misspelt_tag_is_not_taken_for_a_lemma(write, tag):
    assert entries(write(f"cat\tNOUN\nrun\tVERB\nnode\t{tag}\n"))[2] == ("node", None, (tag,))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("a\tNOUN\nb\n", "line 2: expected a form with"),
        ("form,tag\na,NOUN\n,VERB\n", "line 3: the form is missing"),
        ("form,tag\n", "holds no entries"),
        ("NOUN\tdog\nNOUN|Number=Plur\tdogs\n", "start with its tags"),
    ],
)
def test_bad_dictionaries(write, text, complaint):
    with pytest.raises(InputError, match=complaint):
        entries(write(text))
