"""Model-labelled text in a temporary file, so that memory does not grow with it."""

import tempfile
import zlib
from collections.abc import Iterator, Sequence

import msgspec

from tagforest.errors import SettingsError
from tagforest.morphology.tagset import Label

Shard = tuple[list[list[str]], list[int]]  # the sentences, and each word's label by its number


class Spool:
    """Compressed shards of labelled sentences, read back by number."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._ends = [0]
        self.labels: dict[Label, int] = {}
        self.sizes: list[int] = []  # each shard's words

    def add(self, sentences: list[list[str]], labels: Sequence[Label]) -> None:
        """Append a shard. `labels` has one label for each word of its sentences."""
        numbers = [self.labels.setdefault(label, len(self.labels)) for label in labels]
        packed = zlib.compress(msgspec.msgpack.encode((sentences, numbers)), 1)
        self._file.seek(self._ends[-1])
        try:
            if self._file.write(packed) < len(packed):
                raise OSError(0, "No space left on device")
        except OSError as error:
            folder = tempfile.gettempdir()
            raise SettingsError(f"cannot keep the labelled text in {folder}: {error.strerror}; set TMPDIR") from None
        self._ends.append(self._ends[-1] + len(packed))
        self.sizes.append(len(numbers))

    def read(self, shard: int) -> Shard:
        self._file.seek(self._ends[shard])
        packed = self._file.read(self._ends[shard + 1] - self._ends[shard])
        return msgspec.msgpack.decode(zlib.decompress(packed), type=Shard)

    def sentences(self) -> Iterator[list[str]]:
        """Yield the words of each sentence, in the order of the text."""
        for shard in range(len(self.sizes)):
            yield from self.read(shard)[0]

    def close(self) -> None:
        self._file.close()
