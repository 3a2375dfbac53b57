import pytest

import tagforest
from tagforest.errors import SettingsError
from tests.support import news
from tests.support.everyday import words_of


@pytest.fixture(scope="module")
def spanish(tmp_path_factory):
    folder = tmp_path_factory.mktemp("news")
    counts = {"vete": 9000, "ve": 9000, "salta": 10, "saltala": 9000, **{f"w{number}": 1 for number in range(20)}}
    (folder / "words.txt").write_text("".join(f"{word} {count}\n" for word, count in counts.items()))
    tagforest.train("m", recipe=news.write_recipe(folder, words="words.txt"), store=folder)
    return tagforest.load("m", folder)


@pytest.mark.parametrize(
    ("token", "words"),
    [
        ("Cántamelo", "Canta me lo"),
        ("cantamelo", "canta me lo"),
        ("LÁVATE", "LAVA TE"),
        ("mandártela", "mandar te la"),
        ("pintarlo", "pintar lo"),
        ("pintá-lo", "pintar lo"),
        ("mandamme", "manda me"),
        ("tomate", "tomate"),  # a lexicon has it
        ("saltala", "saltala"),  # far commoner than its host, as a name would be
        ("caramelo", "caramelo"),  # no host
        ("cantastelo", "cantastelo"),  # no host of these
        ("lo", "lo"),
        ("a" * 100 + "lo", "a" * 100 + "lo"),
    ],
)
def test_clitics_are_split_off_the_lexicons_hosts(spanish, token, words):
    (found,) = spanish.tag([[token]])[0]
    assert found.form == token and [word.form for word in found.get("words", [found])] == words.split()


def test_a_host_and_its_clitics_get_only_their_own_tags(spanish):
    verb, pronoun, *_ = words_of(spanish, "La señora tómala casa.")[2:]  # as two words, a statement and an article
    assert (verb.lemma, verb.feats["Mood"], pronoun.upos) == ("tomar", "Imp", "PRON")


def test_nothing_is_split_on_request(spanish):
    assert "words" not in spanish.tag([["pintarlo"]], split=False)[0][0]


def test_clitics_that_stay_on_their_host_give_its_lemma(tmp_path):
    unsplit = '[[clitics]]\nhosts = ["v:*"]\nwords = ["kin", "ko han"]\nsplit = false\n'
    tagforest.train("m", recipe=news.write_recipe(tmp_path, unsplit), store=tmp_path)
    sentences = [["El", "niño", {"form": form, "upos": "VERB"}] for form in ("cantastekin", "lavókohan")]
    assert [tokens[2].lemma for tokens in tagforest.load("m", tmp_path).tag(sentences)] == ["cantar", "lavar"]


@pytest.mark.parametrize(
    ("group", "complaint"),
    [
        ('hosts = ["verb*"]\nwords = ["lo"]', "no tag of the lexicons matches the host 'verb\\*'"),
        ('hosts = ["v:inf"]\nwords = ["lo"]\ntags = ["PRN"]', "no category 'PRN'"),
        ('hosts = ["v:inf"]\nwords = ["lo||la"]', "clitics.*words"),
        (f'hosts = ["v:inf"]\nwords = ["{"lo" * 9}"]', "more than 16 letters"),
    ],
)
def test_a_bad_group_is_named(tmp_path, group, complaint):
    with pytest.raises(SettingsError, match=complaint):
        tagforest.train("m", recipe=news.write_recipe(tmp_path, f"[[clitics]]\n{group}\n"), store=tmp_path)
