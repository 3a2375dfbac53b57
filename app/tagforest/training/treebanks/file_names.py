"""How a treebank's files are named, and which of many files are one treebank's."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import PurePosixPath

from tagforest.training.treebanks.catalogue import Treebank

# GitHub takes no file above 100 MB, so there the largest training sets come in parts. UD's own archive joins them.
TRAINING_PARTS: dict[str, list[tuple[str, ...]]] = {
    "cs_pdt": [("ca", "ct", "la", "lt", "ma", "mt", "va"), ("c", "l", "m", "v")],  # it has been cut in two ways
    "de_hdt": [("a-1", "a-2", "b-1", "b-2")],
    "ru_syntagrus": [("a", "b", "c")],
}
_ALWAYS_SPLIT_WORDS = 50_000  # only smaller treebanks are all test set
_FILE = re.compile(
    r"(?:(?P<id>\w+)-ud-)?(?P<role>train|dev|test)(?:-(?P<part>[a-z0-9-]+))?\.conllu(?:\.(?:gz|xz|bz2))?"
)


def file_name(treebank: Treebank, role: str, part: str = "") -> str:
    """Name the file of a role, which is train, dev or test."""
    return f"{treebank.id}-ud-{role}{'-' * bool(part)}{part}.conllu"


def role_of(name: str) -> str | None:
    """Tell from a file's name whether it is for train, dev or test."""
    found = _FILE.fullmatch(name)
    return found["role"] if found else None


def id_of(name: str) -> str | None:
    """Tell from a file's name whose it is."""
    found = _FILE.fullmatch(name)
    return found["id"] if found else None


def files_of(treebank: Treebank, paths: Iterable[str], is_sole_candidate: bool) -> list[str]:
    """Pick a treebank's files from one folder among some relative paths.

    A name such as `train.conllu` counts in a folder that is named after the treebank. At the top it also counts if no
    other treebank can be meant.
    """
    folders: dict[PurePosixPath, dict[tuple[str, str], str]] = defaultdict(dict)
    for path in map(PurePosixPath, sorted(paths)):
        if found := _FILE.fullmatch(path.name):
            is_named = re.sub(r"-(r[\d.]+|master|main|dev)$", "", path.parent.name) in (
                treebank.id,
                treebank.repository,
            )
            is_meant = is_named or (is_sole_candidate and len(path.parent.parts) <= 1)
            is_guessed = is_named and not treebank.words  # so its id may be another than we think
            if found["id"] == treebank.id or is_guessed or (not found["id"] and is_meant):
                folders[path.parent].setdefault((found["role"], found["part"] or ""), str(path))
    if not folders:
        return []
    # A repository keeps the sources of its files in folders below them, and a mirror may have several releases.
    files = folders[min(folders, key=lambda folder: (treebank.releases[0] not in str(folder), len(folder.parts)))]
    return [path for (role, part), path in files.items() if not part or (role, "") not in files]


def lacking(treebank: Treebank, names: Iterable[str]) -> list[str]:
    """Name the training files that a copy of a treebank should have too."""
    parts = {found["part"] for found in map(_FILE.fullmatch, names) if found and found["role"] == "train"}
    if not parts:
        return [file_name(treebank, "train")] if treebank.words > _ALWAYS_SPLIT_WORDS else []
    known = next((known for known in TRAINING_PARTS.get(treebank.id, ()) if parts.intersection(known)), ())
    return [file_name(treebank, "train", part) for part in known if part not in parts]
