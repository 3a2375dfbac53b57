"""Writing a table of words as an Excel workbook."""

import datetime
from collections.abc import Sequence
from typing import Any, BinaryIO

from tagforest.output.encoders.columns import Table

SHEET_ROWS = 1 << 20  # Excel's limit
_LARGEST_EXACT = 10**15  # Excel rounds a longer number


class WorkbookFile:
    """Words are written as text, so none runs as a formula or becomes a date. A full sheet is followed by another."""

    def __init__(self, file: BinaryIO, columns: Sequence[str], in_memory: bool = False) -> None:
        import xlsxwriter

        self._book = xlsxwriter.Workbook(
            file, {"in_memory" if in_memory else "constant_memory": True, "use_zip64": True}
        )
        self._book.set_properties({"created": datetime.datetime(2000, 1, 1)})  # so that the bytes do not vary
        self._columns = columns
        self._sheet, self._row = self._new_sheet(), 1

    def _new_sheet(self) -> Any:
        sheet = self._book.add_worksheet()
        sheet.write_row(0, 0, self._columns, self._book.add_format({"bold": True}))
        sheet.freeze_panes(1, 0)
        return sheet

    def add(self, columns: Table) -> None:
        """Append rows."""
        for cells in zip(*(columns[name] for name in self._columns), strict=True):
            if self._row == SHEET_ROWS:
                self._sheet, self._row = self._new_sheet(), 1
            for column, cell in enumerate(cells):
                if isinstance(cell, bool):
                    self._sheet.write_boolean(self._row, column, cell)
                elif isinstance(cell, int | float) and abs(cell) < _LARGEST_EXACT:
                    self._sheet.write_number(self._row, column, cell)
                elif cell:
                    self._sheet.write_string(self._row, column, "|".join(cell) if isinstance(cell, list) else str(cell))
            self._row += 1

    def close(self) -> None:
        """Write the workbook. The file itself stays open."""
        self._book.close()
