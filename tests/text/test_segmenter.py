"""Finding words in scripts without spaces, and words with spaces inside."""

import itertools
import random
import unicodedata

import numpy as np
import pytest

from tagforest.errors import DamagedModelError
from tagforest.native.kernels import kernel
from tagforest.schema.state import StateReader, pack_strings
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.sentence import GoldSentence, Word
from tagforest.text.tokenizer import segment_traits as traits
from tagforest.text.tokenizer.atoms import find_atoms
from tagforest.text.tokenizer.segment_traits import Dictionary, Vocabulary, code_points
from tagforest.text.tokenizer.segmenting import LABELS, SLOTS, Reach, Segmenter, feature_terms, find_slot, pose
from tagforest.training.segmenter import train_segmenter
from tagforest.training.tokenizer import train_tokenizer

HAN = ["我们", "喜欢", "图书馆", "的", "学生", "看", "电影", "在", "大学", "𠮷野"]
THAI = ["ฉัน", "กิน", "ข้าว", "ที่", "บ้าน", "น้ำ", "โรงเรียน", "ไป", "ผู้ใหญ่"]
SYLLABLES = ["học sinh", "đi", "thư viện", "và", "đọc", "sách", "câu lạc bộ", "ở"]


def corpus(words, stop, spaced, count=200, seed=0):
    rng = random.Random(seed)
    rows = [[*rng.choices(words, k=rng.randint(3, 9)), stop] for _ in range(count)]
    return [
        GoldSentence([Word(form) for form in row], [], [len(row) - 2] if spaced else list(range(len(row))))
        for row in rows
    ]


def text_of(sentences):
    return "".join(form + " " * spaced for sentence in sentences for form, spaced in sentence.tokens())


def forms_of(sentences):
    return [sentence.forms for sentence in sentences]


def dictionary(levels):
    return Dictionary.of(pack_strings(list(levels)), np.array(list(levels.values()), np.uint8))


@pytest.fixture(scope="module")
def han():
    return train_tokenizer(corpus(HAN, "。", False))


@pytest.mark.parametrize(("words", "stop", "spaced"), [(HAN, "。", False), (THAI, "!", False), (SYLLABLES, ".", True)])
def test_words_and_sentences_are_found(words, stop, spaced):
    tokenizer, gold = train_tokenizer(corpus(words, stop, spaced)), corpus(words, stop, spaced, 20, seed=1)
    assert tokenizer.segmenter.reach == Reach(characters=not spaced, spaces=spaced)
    assert forms_of(tokenizer.split(text_of(gold))) == forms_of(gold)
    assert tokenizer.split("") == tokenizer.split(" \n") == []


def test_a_corpus_whose_spaces_show_its_words_gets_no_segmenter():
    assert train_segmenter(corpus(["the", "dog", "barks"] * 50 + ["ad hoc", "北京"], ".", True)) is None


def test_a_corpus_that_lost_its_spacing_still_teaches_words():
    tokenizer = train_tokenizer([GoldSentence(sentence.words) for sentence in corpus(HAN, "。", False)])
    assert forms_of(tokenizer.split("我们喜欢图书馆的学生。")) == [["我们", "喜欢", "图书馆", "的", "学生", "。"]]


@pytest.mark.parametrize(("width", "newline"), [(21, "\n"), (33, "\r\n"), (70, "\n")])
def test_wrapping_unspaced_text_changes_nothing(han, width, newline):
    gold = corpus(HAN, "。", False, 30, seed=2)
    text = text_of(gold)
    wrapped = newline.join(text[at : at + width] for at in range(0, len(text), width))
    found = han.split(wrapped)
    assert forms_of(found) == forms_of(gold)
    for sentence in found:
        assert [wrapped[a:b].replace(newline, "") for a, b in zip(*sentence.spans, strict=True)] == sentence.forms


def test_no_word_crosses_a_paragraph(han):
    assert (
        forms_of(han.split("我\n\n们")) == forms_of(han.split("我\n们", lines=LineBreaks.SENTENCE)) == [["我"], ["们"]]
    )


def test_a_word_with_a_space_is_tagged_as_the_corpus_has_it(train_on):
    blocks = [
        "".join(
            f"{n}\t{form}\t{form.upper()}\t{'NOUN' if ' ' in form else 'X'}\t_\t_\t_\t_\t_\t_\n"
            for n, form in enumerate(sentence.forms, 1)
        )
        for sentence in corpus(SYLLABLES, ".", True)
    ]
    model = train_on("\n".join(blocks) + "\n")
    for space in (" ", "\u00a0"):
        for form in ("NFC", "NFD"):
            (tokens,) = model.tag_text(unicodedata.normalize(form, f"đi thư{space}viện và đọc"))
            assert [token.lemma for token in tokens] == ["ĐI", "THƯ VIỆN", "VÀ", "ĐỌC"]
    assert model.components.tokenizer.find("thư\tviện thư  viện")[0] == ["thư", "viện"] * 2


def test_a_word_list_gives_words_that_the_corpus_lacks():
    rng = random.Random(0)
    letters = [chr(0x4E00 + n) for n in range(300)]
    words = ["".join(rng.choices(letters, k=rng.randint(2, 4))) for _ in range(4000)]
    vocabulary = Vocabulary(dictionary({"。": 33}), dictionary(dict.fromkeys(words, 20)))
    tokenizer = train_tokenizer(corpus(words[:3000], "。", False), vocabulary=lambda: vocabulary)
    gold = corpus(words[3000:], "。", False, 10)
    assert forms_of(tokenizer.split(text_of(gold))) == forms_of(gold)


def test_stored_weights_are_checked(han):
    state, vocabulary = han.segmenter.state(), han.segmenter.vocabulary
    assert np.array_equal(Segmenter.from_state(StateReader(state), lambda: vocabulary).weights, han.segmenter.weights)
    for name in ("used", "weights"):
        with pytest.raises(DamagedModelError, match=name):
            Segmenter.from_state(StateReader(state | {name: state[name][1:]}), lambda: vocabulary)


def test_matches_agree_with_a_naive_search():
    rng = random.Random(0)
    for _ in range(50):
        words = {"".join(rng.choices("一二三", k=rng.randint(1, 5))): 20 for _ in range(20)}
        text = "".join(rng.choices("一二三", k=15))
        vocabulary = Vocabulary(dictionary(words), dictionary({}))
        problem = pose(code_points(text), find_atoms(text), Reach(True, False), vocabulary)
        matches = [(a, b) for a, b in itertools.combinations(range(len(text) + 1), 2) if text[a:b] in words]
        for at, row in enumerate(problem.traits[problem.rows]):
            assert row[traits.BEGINS] == max((b - a for a, b in matches if a == at), default=0)
            assert row[traits.ENDS] == max((b - a for a, b in matches if b - 1 == at), default=0)
            assert row[traits.SPANS] == max((b - a for a, b in matches if a < at < b - 1), default=0)


def test_decoding_agrees_with_trying_every_segmentation():
    rng, reach = np.random.default_rng(0), Reach(True, True)
    vocabulary = Vocabulary(dictionary({"一二": 20}), dictionary({"二一": 9}))
    segmenter = Segmenter(reach, rng.integers(-127, 128, (SLOTS, LABELS), np.int8), vocabulary)
    terms = feature_terms(vocabulary)

    @kernel
    def slot_of(table, row, terms, feature):
        return find_slot(table, row, terms, feature)

    for _ in range(40):
        text = "一" + "".join(rng.choice(["一", "二", "二", "a", " b", ",", "\n\n"], 7))
        atoms = find_atoms(text)
        problem, size = pose(code_points(text), atoms, reach, vocabulary), len(atoms.starts)
        slots = [[slot_of(problem.traits, row, terms, n) for n in range(len(terms))] for row in problem.rows]
        scores = segmenter.weights[np.array(slots)].sum(axis=1)
        flags = np.append(True, rng.random(size - 1) < 0.7)
        choices = [(False, True) if free else (flag,) for free, flag in zip(problem.is_open, flags, strict=True)]
        totals = {
            starts: sum(scores[at, 2 * a + b] for at, (a, b) in enumerate(itertools.pairwise([*starts, True])))
            for starts in itertools.product(*choices)
        }
        segmenter.segment(text, atoms, flags)
        assert totals[tuple(flags)] == max(totals.values())
