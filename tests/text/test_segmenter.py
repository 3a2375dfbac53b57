"""Finding words in scripts without spaces, and words with spaces inside."""

import itertools
import random
import unicodedata

import numpy as np
import pytest

from tagforest.morphology.spelling import normalise
from tagforest.morphology.word_list import WordList
from tagforest.native.kernels import kernel
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.sentence import GoldSentence, Word
from tagforest.text.tokenizer.segmenting import ALONE, BEGINS, CUT, ENDS, FREE, INSIDE, JOINED, best_labels
from tagforest.training.tokenizer.learning import train_tokenizer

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


@pytest.fixture(scope="module")
def han():
    return train_tokenizer(corpus(HAN, "。", False))


@pytest.mark.parametrize(("words", "stop", "spaced"), [(HAN, "。", False), (THAI, "!", False), (SYLLABLES, ".", True)])
def test_words_and_sentences_are_found(words, stop, spaced):
    tokenizer, gold = train_tokenizer(corpus(words, stop, spaced)), corpus(words, stop, spaced, 20, seed=1)
    assert tokenizer.segmenter.joins_spaces == spaced
    assert forms_of(tokenizer.split(text_of(gold))) == forms_of(gold)
    assert tokenizer.split("") == tokenizer.split(" \n") == []


def test_a_corpus_whose_spaces_show_its_words_gets_no_segmenter():
    assert train_tokenizer(corpus(["the", "dog", "barks"] * 80 + ["ad hoc", "北京"], ".", True)).segmenter is None


def test_a_corpus_that_lost_its_spacing_still_teaches_words():
    tokenizer = train_tokenizer([GoldSentence(sentence.words) for sentence in corpus(HAN, "。", False)])
    assert forms_of(tokenizer.split("我们喜欢图书馆的学生。")) == [["我们", "喜欢", "图书馆", "的", "学生", "。"]]


@pytest.mark.parametrize(("width", "newline"), [(21, "\n"), (33, "\r\n"), (70, "\n")])
def test_wrapping_unspaced_text_changes_nothing(han, width, newline):
    gold = corpus(HAN, "。", False, 30, seed=2)
    text = text_of(gold)
    wrapped = newline.join(text[at : at + width] for at in range(0, len(text), width))
    found = han.split(wrapped)
    assert [[form.replace(newline, "") for form in sentence.forms] for sentence in found] == forms_of(gold)
    assert normalise([f"图书{newline}馆"]) == ["图书馆"]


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


def test_a_word_list_gives_words_that_the_corpus_lacks():
    rng = random.Random(0)
    letters = [chr(0x4E00 + n) for n in range(300)]
    words = ["".join(rng.choices(letters, k=rng.randint(2, 4))) for _ in range(4000)]
    train, gold = corpus(words[:3000], "。", False), corpus(words[3000:], "。", False, 10)

    def share_found(**options):
        found = set(train_tokenizer(train, **options).find(text_of(gold))[0])
        return np.mean([form in found for sentence in gold for form in sentence.forms])

    assert share_found() < 0.6 and share_found(word_list=WordList.of(dict.fromkeys(words, 1))) > 0.9


@kernel
def search(scores, known):
    labels = np.empty(len(scores), np.uint8)
    best_labels(scores, known, np.empty((len(scores), 2), np.uint8), labels)
    return labels


def test_the_search_finds_the_best_of_all_segmentations():
    rng = np.random.default_rng(0)
    label = {(1, 1): ALONE, (1, 0): BEGINS, (0, 0): INSIDE, (0, 1): ENDS}
    for size in [*range(1, 8)] * 8:
        scores, inner = rng.normal(size=(size, 4)).astype(np.float32), rng.choice([FREE, FREE, CUT, JOINED], size - 1)
        choices = [{FREE: (0, 1), CUT: (1,), JOINED: (0,)}[known] for known in inner]
        paths = [[label[pair] for pair in itertools.pairwise((1, *cuts, 1))] for cuts in itertools.product(*choices)]
        best = max(paths, key=lambda path: scores[range(size), path].sum())
        assert search(scores, np.array([CUT, *inner, CUT], np.uint8)).tolist() == best
