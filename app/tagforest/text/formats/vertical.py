"""Vertical files, as RFTagger and TreeTagger have them: a token a line, and no comments."""

import logging
import re
from collections.abc import Iterable, Iterator
from typing import Any

from tagforest.text.formats import conllu
from tagforest.text.formats.spreadsheet import Header, named_rows
from tagforest.text.sentence import GoldSentence, Sentence, Word
from tagforest.text.source import Source

MARKUP = re.compile(r"<[/!?]?[A-Za-z-][^\t]*>")
SENTENCE_END = re.compile(r"</(s|p|seg|sentence|text|doc)>", re.IGNORECASE)
STOPS = frozenset((".", "!", "?"))
_LONGEST_SENTENCE = 1000  # past this, a file is taken to have no sentence marks
_FEW_TAGS = 20

log = logging.getLogger(__name__)


def read(source: Source, treetagger: bool = False) -> Iterator[Sentence]:
    """Yield the sentences to tag, with their markup.

    For TreeTagger, a stop ends a sentence too, and the columns after a token are the tags that it may get.
    """
    forms: list[str] = []
    markup: dict[int, list[str]] = {}
    permitted: dict[int, list[str]] = {}
    for line in source.lines():
        form = line.partition("\t")[0].strip()
        if form[:1] == "<" and MARKUP.fullmatch(line.strip()):
            markup.setdefault(len(forms), []).append(line)
            ends = bool(SENTENCE_END.fullmatch(form))
        elif form:
            if treetagger and (tags := [cell.split()[0] for cell in line.split("\t")[1:] if cell.strip()]):
                permitted[len(forms)] = tags
            forms.append(form)
            ends = form in STOPS and (treetagger or len(forms) > _LONGEST_SENTENCE)
        else:
            ends = bool(forms)
        if ends:
            yield _sentence(forms, permitted, markup)
            forms, markup, permitted = [], {}, {}
    if forms or markup:
        yield _sentence(forms, permitted, markup)


def _sentence(forms: list[str], permitted: dict[int, list[str]], markup: dict[int, list[str]]) -> Sentence:
    if not permitted:
        return Sentence(forms, markup=markup or None)
    tokens: list[str | dict[str, Any]] = [{"form": form, "tags": permitted.get(at)} for at, form in enumerate(forms)]
    return Sentence(forms, tokens, markup=markup or None)


def read_gold(source: Source, sentence_tag: str) -> list[GoldSentence]:
    """Read `word TAB tag`. The third column is kept as the lemma if it looks like one."""
    words: dict[str, Word] = {}
    blocks: list[list[str]] = [[]]
    for number, line in enumerate(source.lines(), 1):
        if not line.strip() or SENTENCE_END.fullmatch(line):
            blocks.append([])
        elif line in words or not MARKUP.fullmatch(line.strip()):
            if line not in words:
                words[line] = _word(source, number, line)
            blocks[-1].append(line)
    forms, tags = ({getattr(word, column) for word in words.values()} for column in ("form", "xpos"))
    if len(tags) > max(len(forms), _FEW_TAGS):
        message = "%s has more distinct tags than words; if its columns are in another order, add a header: tag, word"
        log.warning(message, source.name)
    pairs = [(word.form, word.lemma) for word in words.values() if word.lemma]
    if 2 * sum(resembles(form, lemma) for form, lemma in pairs) < len(pairs):
        words = {line: word._replace(lemma=None) for line, word in words.items()}
    return _sentences(source, ([words[line] for line in lines] for lines in blocks), sentence_tag)


def stream_gold(source: Source, sentence_tag: str) -> Iterator[list[Word]]:
    """Read `word TAB tag` a sentence at a time, without the checks that need the whole corpus."""
    words: list[Word] = []
    for number, line in enumerate(source.lines(), 1):
        ends = not line.strip() or bool(SENTENCE_END.fullmatch(line))
        if not ends and not MARKUP.fullmatch(line.strip()):
            words.append(_word(source, number, line))
            ends = words[-1].xpos == sentence_tag or (words[-1].form in STOPS and len(words) > _LONGEST_SENTENCE)
        if ends and words:
            yield words
            words = []
    if words:
        yield words


def read_table(source: Source, header: Header, sentence_tag: str = "SENT") -> list[GoldSentence]:
    """Read a table by its header. A sentence ends at an empty row, or where its number changes."""
    blocks: list[list[Word]] = [[]]
    label = None
    for number, row in named_rows(source, header):
        if not row or row.get("sentence", label) != label or row.get("id") == "1":
            blocks.append([])
        label = row.get("sentence", label)
        if row.keys() - {"sentence"}:
            if "form" not in row:
                raise source.error(number, "the word is missing")
            cells = tuple(row.get(name, "_") for name in Word._fields)
            blocks[-1].append(conllu.parse_word(source, number, cells))
    return _sentences(source, blocks, sentence_tag)


def _sentences(source: Source, blocks: Iterable[list[Word]], sentence_tag: str) -> list[GoldSentence]:
    """Where nothing else marks sentences, a tag does, or else the stops."""
    sentences = []
    for words in blocks:
        ends = [at for at, word in enumerate(words, 1) if word.xpos == sentence_tag]
        if not ends and len(words) > _LONGEST_SENTENCE:
            ends = [at for at, word in enumerate(words, 1) if word.form in STOPS]
            message = "%s: %d words have no blank line and no tag %s among them, so sentences end at . ! and ?"
            log.warning(message, source.name, len(words), sentence_tag)
        sentences += [GoldSentence(words[a:b]) for a, b in zip([0, *ends], [*ends, len(words)], strict=True) if a < b]
    return sentences


def resembles(form: str, lemma: str) -> bool:
    """Tell whether a string could be this form's lemma, as a tag or a count could not."""
    return form[:2].lower() == lemma[:2].lower() or (len(lemma) > 3 and lemma[1:4].lower() in form.lower())


def _word(source: Source, number: int, line: str) -> Word:
    form, tag, lemma, *_ = [cell.strip() for cell in line.split("\t")] + ["", ""]
    if not form or not tag:
        raise source.error(number, f"expected a word, a tab and a tag, found {line[:60]!r}")
    no_lemma = lemma in ("", "_", "-", "<unknown>") and lemma != form
    return Word(form, None if no_lemma else lemma, xpos=tag)


def with_markup(sentence: Sentence, written: str) -> str:
    """Put the markup back among a sentence's lines."""
    lines = written.split("\n")
    for at in sorted(sentence.markup or (), reverse=True):
        lines[at:at] = (sentence.markup or {})[at]
    return "\n".join(lines)
