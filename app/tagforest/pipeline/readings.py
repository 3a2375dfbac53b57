"""The analyser's candidates as a Constraint Grammar stream."""

import functools
from itertools import pairwise

from tagforest.native.rows import owners_of
from tagforest.pipeline.job import sentence_batches
from tagforest.pipeline.pipeline import Pipeline
from tagforest.rules.stage import tags_of
from tagforest.text.sentence import Sentence


def write_readings(pipeline: Pipeline, batch: list[Sentence], first_number: int = 1) -> bytes:
    """Write the analyser's candidates as a Constraint Grammar stream, with a blank line after each sentence."""
    lines: list[str] = []
    spelled = functools.cache(lambda tag: " ".join(tags_of(pipeline.components.tagset, tag)))
    for run in map(pipeline.narrow, sentence_batches(pipeline, batch, first_number)):
        lattice = run.lattices[0]
        lemmas = run.type_features.lemmas(lattice.words[owners_of(lattice.offsets)], lattice.tags)
        pairs = zip(lemmas, lattice.tags.tolist(), strict=True)
        readings = [f"\t{_quoted(lemma)} {spelled(tag)}\n" for lemma, tag in pairs]
        spans = zip(run.cache.table.types.spellings(lattice.words), pairwise(lattice.offsets.tolist()), strict=True)
        words = [f'"<{form}>"\n' + "".join(readings[start:end]) for form, (start, end) in spans]
        lines += ["".join(words[start:end]) + "\n" for start, end in pairwise(lattice.sentences.tolist())]
    return "".join(lines).encode()


def _quoted(lemma: str) -> str:
    """CG-3 takes a quote after an odd number of backslashes for part of the lemma, and then the line for plain text."""
    return '"' + lemma + "\\" * ((len(lemma) - len(lemma.rstrip("\\"))) % 2) + '"'
