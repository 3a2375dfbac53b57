"""A corpus that comes as a folder or an archive, with its parts told apart by their names."""

import logging
import re
from collections.abc import Collection
from pathlib import PurePosixPath

from tagforest.errors import InputError
from tagforest.text.formats.reading import read_gold
from tagforest.text.members import members
from tagforest.text.sentence import GoldSentence
from tagforest.text.source import FilePath

_PARTS = {
    "test": re.compile(r"(?<![a-z])(test|testing|eval)(set|[ab])?(?![a-z])"),
    "dev": re.compile(r"(?<![a-z])(dev|devel|development|valid|validation|val)(set)?(?![a-z])"),
    "train": re.compile(r"(?<![a-z])(train|training)(set)?(?![a-z])"),
}
_CONLLU = re.compile(r"\.conllu(\.\w+)?$", re.IGNORECASE)
_NOT_A_CORPUS = re.compile(r"(readme|licen[cs]e|copying|contributing|changelog)\b.*|.*\.(md|xml|log|html|json|toml)")
_TREEBANK = re.compile(r"(\w+)-ud-")

log = logging.getLogger(__name__)


def find_parts(path: FilePath) -> dict[str, list[str]]:
    """Return the files for training, development and testing. One whose name does not say is for training."""
    names = [member.relative or "" for member in members(path, lambda name, reason: None)]
    names = [name for name in names if _CONLLU.search(name)] or [
        name for name in names if not _NOT_A_CORPUS.fullmatch(PurePosixPath(name).name.lower())
    ]
    treebanks = sorted({found[1] for name in names if (found := _TREEBANK.match(PurePosixPath(name).name))})
    if len(treebanks) > 1:
        raise InputError(f"{path} holds several treebanks ({', '.join(treebanks[:10])}); name the files of one")
    parts = {part: [name for name in names if _part_of(name) == part] for part in ("train", "dev", "test", "")}
    unnamed = parts.pop("")
    if not parts["train"]:
        parts["train"] = unnamed
    elif unnamed:
        parts["other"] = unnamed
    # A treebank's repository keeps the sources of its files in folders below them.
    if parts["train"] and treebanks:
        depth = min(name.count("/") for name in parts["train"])
        parts = {part: [name for name in names if name.count("/") <= depth] for part, names in parts.items()}
    return parts


def _part_of(name: str) -> str:
    *folders, file = name.lower().split("/")
    found = [(match.start(), part) for part, pattern in _PARTS.items() for match in pattern.finditer(file)]
    named = [part for folder in folders for part, pattern in _PARTS.items() if pattern.fullmatch(folder)]
    return max(found)[1] if found else named[-1] if named else ""


def read_parts(
    path: FilePath, wanted: Collection[str], encoding: str | None, sentence_tag: str
) -> dict[str, list[GoldSentence]]:
    """Read some parts, of which the first must be there, and say which files were taken."""
    parts = find_parts(path)
    if not parts[needed := next(iter(wanted))]:
        others = ", ".join(name for names in parts.values() for name in names[:5]) or "no corpus"
        raise InputError(f"{path} has no {needed} file; it holds {others}. To use another file, name it itself")
    taken = {name for part in wanted for name in parts[part]}
    corpora = {
        member.relative: read_gold(member.source(encoding), sentence_tag)
        for member in members(path, lambda name, reason: None)
        if member.relative in taken
    }
    uses = [f"{part if part in wanted else 'left out'}: {_listed(names)}" for part, names in parts.items() if names]
    log.info("%s: %s", path, "; ".join(uses))
    return {part: [sentence for name in sorted(parts[part]) for sentence in corpora[name]] for part in wanted}


def _listed(names: list[str]) -> str:
    return ", ".join(sorted(names)[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")
