"""Vertical files: a token a line, a blank line after each sentence, and no comments."""

from collections.abc import Iterator, Sequence

from tagforest.text.sentence import GoldSentence, Sentence, Word
from tagforest.text.source import Source


def read(source: Source) -> Iterator[Sentence]:
    for _, lines in source.blocks():
        yield Sentence([line.partition("\t")[0].strip() for line in lines])


def read_gold(source: Source) -> Iterator[GoldSentence]:
    """Read `word TAB tag`. The third column is kept as the lemma if it looks like one."""
    words: dict[str, Word] = {}
    sentences = []
    for first_line, lines in source.blocks():
        for number, line in enumerate(lines, first_line):
            if line not in words:
                words[line] = _word(source, number, line)
        sentences.append(lines)
    pairs = [(word.form, word.lemma) for word in words.values() if word.lemma]
    if 2 * sum(resembles(form, lemma) for form, lemma in pairs) < len(pairs):
        words = {line: word._replace(lemma=None) for line, word in words.items()}
    for lines in sentences:
        yield GoldSentence([words[line] for line in lines])


def resembles(form: str, lemma: str) -> bool:
    """Tell whether a string could be this form's lemma, as a tag or a count could not."""
    return form[:2].lower() == lemma[:2].lower() or (len(lemma) > 3 and lemma[1:4].lower() in form.lower())


def _word(source: Source, number: int, line: str) -> Word:
    form, tag, lemma, *_ = [cell.strip() for cell in line.split("\t")] + ["", ""]
    if not form or not tag:
        raise source.error(number, f"expected a word, a tab and a tag, found {line[:60]!r}")
    no_lemma = lemma in ("", "_", "-", "<unknown>") and lemma != form
    return Word(form, None if no_lemma else lemma, xpos=tag)


def write(lines: Sequence[str]) -> str:
    return "\n".join(lines) + "\n\n" if lines else ""
