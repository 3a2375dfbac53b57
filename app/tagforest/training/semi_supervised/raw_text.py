"""Raw text as a stream of shards: runs of sentences, split into words as the gold corpus would split them."""

from collections.abc import Iterable, Iterator
from itertools import chain

from tagforest.morphology.contractions.splitter import Splitter
from tagforest.morphology.spelling import normalise
from tagforest.text.formats import conllu, vertical
from tagforest.text.formats.reading import InputFormat, detect, read_sentences
from tagforest.text.sentence import Word
from tagforest.text.source import Source
from tagforest.text.tokenizer.tokenizer import TextSplitter

Shard = list[list[Word]]

SHARD_WORDS = 10_000
LONGEST_SENTENCE = 150  # longer ones are lists and tables
_REMEMBERED_SENTENCES = 200_000
_WRAPPED_SHARE = 0.4  # of the lines: if so many start with a small letter, line ends mean nothing


def sentence_key(forms: Iterable[str]) -> str:
    """Return a key under which two spellings of a sentence match, whatever their case, spacing and punctuation."""
    joined = "".join(normalise(list(forms))).casefold()
    return "".join(filter(str.isalnum, joined)) or joined


def in_shards(sentences: Iterable[list[Word]]) -> Iterator[Shard]:
    """Group sentences into shards."""
    shard: Shard = []
    size = 0
    for words in sentences:
        shard.append(words)
        size += len(words)
        if size >= SHARD_WORDS:
            yield shard
            shard, size = [], 0
    if shard:
        yield shard


def read_shards(
    source: Source, tokenizer: TextSplitter, splitter: Splitter | None, sentence_tag: str, longest: int | None
) -> Iterator[Shard]:
    """Yield a file's shards. Words have tags if the file has. A sentence that came shortly before is left out."""
    return in_shards(_usable(_sentences(source, tokenizer, splitter, sentence_tag), longest))


def _usable(sentences: Iterable[list[Word]], longest: int | None) -> Iterator[list[Word]]:
    seen: set[int] = set()
    for words in sentences:
        forms = tuple(word.form for word in words)
        if not 0 < len(forms) <= (longest or len(forms)) or hash(forms) in seen or "" in normalise(forms):
            continue
        if len(seen) == _REMEMBERED_SENTENCES:
            seen.clear()
        seen.add(hash(forms))
        yield words


def _sentences(
    source: Source, tokenizer: TextSplitter, splitter: Splitter | None, sentence_tag: str
) -> Iterable[list[Word]]:
    format = detect(source)
    if format == InputFormat.CONLLU:
        return (sentence.words for sentence in conllu.read_gold(source))
    if format == InputFormat.VERTICAL and any("\t" in line.strip() for line in source.head()):
        return vertical.stream_gold(source, sentence_tag)
    if format == InputFormat.TEXT and not _is_wrapped(source.head()):
        sentences = chain.from_iterable(map(tokenizer.split, source.lines()))
        return (_words(sentence.forms, splitter) for sentence in sentences)
    return (_words(sentence.forms, splitter) for sentence in read_sentences(source, format, tokenizer.split))


def _is_wrapped(lines: list[str]) -> bool:
    starts = [line.lstrip()[0] for line in lines if line.strip()]
    return any(map(str.isupper, starts)) and sum(map(str.islower, starts)) > _WRAPPED_SHARE * len(starts)


def _words(tokens: list[str], splitter: Splitter | None) -> list[Word]:
    forms = [token for token in normalise(tokens) if token]
    return list(map(Word, chain.from_iterable(splitter.split([forms])[0]) if splitter else forms))
