"""What a teacher has said, kept on disk by the content of what it was asked. So a stopped job resumes."""

import gzip
import hashlib
import os
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path

import msgspec

from tagforest.morphology.tagset import Label

Labeller = Callable[[Sequence[Sequence[str]]], list[Label]]  # the labels of all words, in one list
GuidedLabeller = Callable[
    [Sequence[Sequence[str]], Sequence[str | None]], list[Label]
]  # given all words' UPOS, or none


def digest(*values: object) -> str:
    """Return a hash of the values that is fit for a file's name."""
    return hashlib.sha256(msgspec.json.encode(values)).hexdigest()[:32]


def cached_labels(folder: Path, sentences: Sequence[Sequence[str]], label: Labeller) -> list[Label]:
    """Return the sentences' labels from `folder`, or else call `label` and keep its answer there."""
    path = folder / f"{digest(sentences)}.json.gz"
    try:
        distinct, numbers = msgspec.json.decode(gzip.decompress(path.read_bytes()), type=tuple[list[Label], list[int]])
        return [distinct[number] for number in numbers]
    except (OSError, EOFError, zlib.error, msgspec.MsgspecError):
        pass  # not asked before, or lost in a crash
    labels = label(sentences)
    numbered: dict[Label, int] = {}
    numbers = [numbered.setdefault(one, len(numbered)) for one in labels]
    unfinished = path.with_suffix(f".{os.getpid()}")
    unfinished.write_bytes(gzip.compress(msgspec.json.encode((list(numbered), numbers))))
    unfinished.replace(path)
    return labels
