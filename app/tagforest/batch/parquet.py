"""Writing a table of words as Parquet, a row group at a time."""

from collections.abc import Sequence
from typing import Any, BinaryIO

from tagforest.errors import SettingsError
from tagforest.output.encoders.columns import Table

ROW_GROUP_WORDS = 1 << 16
_NUMBERS = ("sentence", "position", "start", "end")


def require_pyarrow() -> Any:
    """Import pyarrow, or say how to get it."""
    try:
        import pyarrow.parquet
    except ImportError:
        raise SettingsError("Parquet needs pyarrow: install tagforest with its extra, as in '.[parquet]'") from None
    return pyarrow


class ParquetFile:
    """All row groups but the last have one size, so the bytes do not depend on how the rows came in."""

    def __init__(self, file: BinaryIO, columns: Sequence[str]) -> None:
        self._arrow = arrow = require_pyarrow()
        types = dict.fromkeys(_NUMBERS, arrow.int64()) | dict.fromkeys(("unsure", "stop"), arrow.bool_())
        types |= dict.fromkeys(("terms", "parts"), arrow.list_(arrow.string()))
        self._schema = arrow.schema((name, types.get(name, arrow.string())) for name in columns)
        self._writer = arrow.parquet.ParquetWriter(file, self._schema)
        self._waiting: Table = {name: [] for name in columns}

    def add(self, columns: Table) -> None:
        """Append rows. Ids become strings, since a later one may be of another type."""
        columns = {**columns, "doc_id": [None if id is None else str(id) for id in columns["doc_id"]]}
        for name, waiting in self._waiting.items():
            waiting += columns[name]
        while len(self._waiting["form"]) >= ROW_GROUP_WORDS:
            self._write_group()

    def close(self) -> None:
        """Write the last rows and the footer. The file itself stays open."""
        try:
            if self._waiting["form"]:
                self._write_group()
        finally:
            self._writer.close()

    def _write_group(self) -> None:
        group = {name: waiting[:ROW_GROUP_WORDS] for name, waiting in self._waiting.items()}
        for waiting in self._waiting.values():
            del waiting[:ROW_GROUP_WORDS]
        self._writer.write_table(self._arrow.table(group, self._schema))
