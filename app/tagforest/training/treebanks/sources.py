"""Where a treebank's files come from: GitHub, a mirror of it, or a folder or an archive on this machine."""

import logging
import os
import re
import shutil
import string
from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from urllib.request import url2pathname

from tagforest.engines.common.training_data import Progress
from tagforest.errors import InputError, SettingsError
from tagforest.text.members import holds_files, members
from tagforest.training.treebanks.catalogue import Treebank
from tagforest.training.treebanks.downloading import ForbiddenError, RemoteFile, download, look_up
from tagforest.training.treebanks.file_names import TRAINING_PARTS, file_name, files_of, id_of, lacking

_ORGANISATION = "UniversalDependencies"
GITHUB = (f"https://raw.githubusercontent.com/{_ORGANISATION}", f"https://github.com/{_ORGANISATION}")

# Below a repository's URL: as on raw.githubusercontent.com and on github.com.
_FOLDERS = ("/r{}", "/raw/r{}", "/refs/tags/r{}")
_ARCHIVES = (
    *(f"/archive/{ref}r{{}}{ending}" for ref in ("refs/tags/", "") for ending in (".tar.gz", ".zip")),
    "/tar.gz/refs/tags/r{}",  # as on codeload.github.com
)
_ARCHIVE_ENDINGS = (".zip", ".tar", ".tgz", ".tar.gz", ".tar.xz", ".tar.bz2")
_DEEPEST_FOLDER = 6
_READMES = ("README.md", "README.txt")
_LICENCE = re.compile(r"^Licen[sc]e:[ \t]*(\S.{0,200})", re.MULTILINE)

log = logging.getLogger(__name__)


class Fetched(NamedTuple):
    files: list[Path]
    licence: str | None  # as the treebank's README gives it
    release: str | None  # a folder may hold any


class MissingTreebankError(InputError):
    """A source has nothing of a treebank."""


class Mirror:
    """Servers with one of GitHub's layouts. Single files are preferred, as only their downloads resume there."""

    def __init__(self, *urls: str) -> None:
        self._urls = [url.rstrip("/") for url in urls]
        self._forbidden: list[str] = []

    def __str__(self) -> str:
        return self._urls[0]

    def offers(self, candidates: Sequence[Treebank]) -> list[Treebank]:
        """Return the treebanks that are worth asking for. No request is made before the user has agreed."""
        named = [one for one in candidates if re.search(rf"{one.repository}\b", str(self))] or candidates
        if with_text := [treebank for treebank in named if treebank.has_text]:
            return with_text
        raise no_text(named[0])

    def ids(self) -> set[str]:
        """A server's files cannot be listed."""
        return set()

    def licence(self, treebank: Treebank) -> str | None:
        """It is known only once the user has agreed to a download."""
        return None

    def fetch(self, treebank: Treebank, folder: Path, progress: Progress) -> Fetched:
        """Download a treebank into a folder. A mirror may have only an older release, or name none."""
        self._forbidden.clear()
        for release in (*treebank.releases, None):
            if fetched := self._fetch_release(treebank, release, folder, progress):
                return fetched
        if self._forbidden:
            advice = "The server, or a proxy, refuses access. Try later, or give --source a mirror or a folder"
            raise MissingTreebankError(f"{self._forbidden[0]}: HTTP 403, Forbidden. {advice}")
        example = f"{self}/{treebank.repository}/r{treebank.releases[0]}/{file_name(treebank, 'test')}"
        raise MissingTreebankError(f"{self} does not give {treebank.repository}: there is no {example}, nor an archive")

    def _fetch_release(
        self, treebank: Treebank, release: str | None, folder: Path, progress: Progress
    ) -> Fetched | None:
        found = ((url, _files_in(url, treebank, self._look_up)) for url in self._folders(treebank, release))
        url, files = next(((url, files) for url, files in found if files), ("", []))
        missing = lacking(treebank, [file.name for file in files])
        if files and not missing:
            for refused in self._forbidden:
                if refused.startswith(f"{url}/") and "-dev." in refused:
                    log.warning("%s: HTTP 403, Forbidden; the model is built without it", refused)
            readme = next(filter(None, (self._look_up(f"{url}/{name}") for name in _READMES)), None)
            licence = readme and _licence_in(download(readme, folder, lambda *_: None).read_bytes())
            return Fetched([download(file, folder, progress) for file in files], licence, release)
        if archive := next(filter(None, map(self._look_up, self._archives(treebank, release))), None):
            return _from_archive(archive, treebank, folder, progress)._replace(release=release)
        if files:
            refusal = "".join(
                f"; {own} gives HTTP 403, Forbidden" for own in self._forbidden if own.endswith(missing[0])
            )
            raise InputError(f"{self} has only a part of {treebank.repository}: it lacks {', '.join(missing)}{refusal}")
        return None

    def _look_up(self, url: str) -> RemoteFile | None:
        """A bucket forbids what it lacks, so the other layouts are still tried."""
        try:
            return look_up(url)
        except ForbiddenError:
            self._forbidden.append(url)
            return None

    def _repositories(self, treebank: Treebank) -> Iterator[str]:
        for url in self._urls:
            if url.endswith(f"/{treebank.repository}"):
                yield url
            elif not _is_archive(url):
                yield f"{url}/{treebank.repository}"
                if not url.endswith(f"/{_ORGANISATION}"):
                    yield f"{url}/{_ORGANISATION}/{treebank.repository}"

    def _folders(self, treebank: Treebank, release: str | None) -> list[str]:
        if release is None:
            return [*self._repositories(treebank), *(url for url in self._urls if not _is_archive(url))]
        return [url + folder.format(release) for folder in _FOLDERS for url in self._repositories(treebank)]

    def _archives(self, treebank: Treebank, release: str | None) -> list[str]:
        if release is None:
            return list(filter(_is_archive, self._urls))
        return [url + archive.format(release) for archive in _ARCHIVES for url in self._repositories(treebank)]


def _licence_in(readme: bytes) -> str | None:
    """The metadata stands at a README's end."""
    found = _LICENCE.findall(readme.decode(errors="replace"))
    return " ".join(found[-1].split()) if found else None


def _from_archive(archive: RemoteFile, treebank: Treebank, folder: Path, progress: Progress) -> Fetched:
    path = download(archive, folder, progress)
    copy = LocalCopy(path, archive.url)
    try:
        return copy.fetch(copy.offers([treebank])[0], folder, progress)
    except InputError as error:
        if not isinstance(error, MissingTreebankError):
            path.unlink()  # it is damaged, so the next try must fetch it anew
        raise


def _is_archive(name: str) -> bool:
    return name.partition("?")[0].endswith(_ARCHIVE_ENDINGS)


def _files_in(url: str, treebank: Treebank, find: Callable[[str], RemoteFile | None]) -> list[RemoteFile]:
    """Find a treebank's files by asking for their names, since raw files cannot be listed."""

    def ask(role: str, part: str = "") -> RemoteFile | None:
        return find(f"{url}/{file_name(treebank, role, part)}")

    test, train = ask("test"), [ask("train")]
    for parts in TRAINING_PARTS.get(treebank.id, ()):
        if not any(train) and (test or ask("train", parts[0])):
            train = [ask("train", part) for part in parts]
    if test and not any(train):
        train = list(takewhile(bool, (ask("train", letter) for letter in string.ascii_lowercase)))
    return list(filter(None, [*train, ask("dev"), test])) if test or any(train) else []


class LocalCopy:
    """A folder or an archive with one treebank or many, at any depth."""

    def __init__(self, path: Path, name: str | None = None) -> None:
        self._path, self._name = Path(os.path.abspath(path)), name or str(path)
        self._found: dict[Treebank, tuple[Path, list[str]]] = {}  # the folder or archive, and the paths in it

    def __str__(self) -> str:
        return self._name

    def offers(self, candidates: Sequence[Treebank]) -> list[Treebank]:
        """Return those of some treebanks that are here."""
        for holder, paths in self._listings(candidates):
            for treebank in candidates:
                if files := files_of(treebank, paths, len(candidates) == 1):
                    self._found.setdefault(treebank, (holder, files))
            if candidates[0] in self._found:
                break
        if not self._found:
            ids = " or ".join(treebank.id for treebank in candidates)
            hint = ". If its files have names like train.conllu, name the treebank" * (len(candidates) > 1)
            example = file_name(candidates[0], "train")
            raise MissingTreebankError(f"{self} has no file of {ids}, such as {example}{hint}")
        return [treebank for treebank in candidates if treebank in self._found]

    def ids(self) -> set[str]:
        """Return the ids of the treebanks among the loose files, or in the one archive."""
        return {id_ for path in next(self._listings([]), (None, []))[1] if (id_ := id_of(PurePosixPath(path).name))}

    def licence(self, treebank: Treebank) -> str | None:
        """Read the licence of a treebank that was offered from its README."""
        holder, paths = self._found[treebank]
        readmes = [PurePosixPath(paths[0]).with_name(name) for name in _READMES]
        if holder.is_dir():
            return next((_licence_in((holder / own).read_bytes()) for own in readmes if (holder / own).is_file()), None)
        for member in members(holder, lambda name, reason: None):
            if PurePosixPath(member.relative or "") in readmes:
                return _licence_in(member.stream.read(1 << 20))
        return None

    def fetch(self, treebank: Treebank, folder: Path, progress: Progress) -> Fetched:
        """Return the files of a treebank that was offered. Those of an archive are unpacked into `folder`."""
        holder, paths = self._found[treebank]
        if holder.is_dir():
            return Fetched([holder / path for path in paths], self.licence(treebank), None)
        folder.mkdir(parents=True, exist_ok=True)
        targets = {path: folder / PurePosixPath(path).name for path in paths}
        progress("Unpacking", 0, 1)
        for member in members(holder, lambda name, reason: None):
            if target := targets.get(str(PurePosixPath(member.relative or ""))):
                with open(target, "wb") as file:
                    shutil.copyfileobj(member.stream, file)
        progress("Unpacking", 1, 1)
        return Fetched(list(targets.values()), self.licence(treebank), None)

    def _listings(self, candidates: Sequence[Treebank]) -> Iterator[tuple[Path, list[str]]]:
        """Yield the loose files, and then those of each archive whose name is promising."""
        if self._path.is_dir():
            paths = [file.relative_to(self._path.parent).as_posix() for file in _walk(self._path, _DEEPEST_FOLDER)]
            yield self._path.parent, paths
            names = ("ud-treebanks", *(name for one in candidates for name in (one.id, one.repository)))
            promising = (path for path in paths if _is_archive(path) and any(name in path for name in names))
            archives = [self._path.parent / path for path in promising]
        elif holds_files(self._path):
            archives = [self._path]
        else:
            raise InputError(f"{self} is neither a folder nor an archive; `tagforest train` takes single files")
        for archive in archives:
            yield archive, [member.relative or "" for member in members(archive, lambda name, reason: None)]


def _walk(folder: Path, depth: int) -> Iterator[Path]:
    for path in sorted(folder.glob("[!.]*")):
        if not path.is_dir():
            yield path
        elif depth:
            yield from _walk(path, depth - 1)


def open_source(source: str | None) -> Mirror | LocalCopy:
    """Understand `--source`. Without one, treebanks come from GitHub."""
    if source is None:
        return Mirror(*GITHUB)
    if source.lower().startswith(("http://", "https://")):
        return Mirror(source)
    path = os.path.expanduser(url2pathname(source.removeprefix("file://")) if source.startswith("file://") else source)
    if not os.path.exists(path):
        raise SettingsError(f"--source {source!r} is not a folder, an archive, or a URL that starts with http(s)://")
    return LocalCopy(Path(path))


def no_text(treebank: Treebank) -> InputError:
    """Refuse a treebank that has an underscore in each word's place."""
    return InputError(
        f"{treebank.repository} comes with no text, only with the annotation, so nothing can be learned from it. "
        f"If you obtain the text and merge it in as {treebank.homepage} explains, give that folder as --source. "
        f"`tagforest languages {treebank.code}` lists the other treebanks"
    )
