"""One sheet of an xlsx workbook as a table."""

import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl

from gridgen.common.arrays import Floats, Integers
from gridgen.common.errors import GridgenError
from gridgen.tables.layout import Row, find_layout
from gridgen.tables.table import Batch, Table

# openpyxl edits a workbook in memory, at about ten times the size of its XML.
LARGEST_UNPACKED = 40_000_000
MOST_CELLS = 1_000_000
_TOP_ROWS = 300

Values = list[tuple[Any, ...]]


@contextmanager
def opened_workbook(path: Path, **options: bool) -> Iterator[Any]:
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(item.file_size for item in archive.infolist() if item.filename.endswith(".xml"))
        if unpacked > LARGEST_UNPACKED:
            raise _too_large(path, f"{LARGEST_UNPACKED / 1e6:.0f} MB unpacked")
        with warnings.catch_warnings(action="ignore"), path.open("rb") as stream:
            yield openpyxl.load_workbook(stream, **options)
    except (GridgenError, PermissionError):
        raise
    except Exception as error:  # openpyxl lets the errors of zipfile, XML and its own checks through
        raise GridgenError(f"{path} cannot be read as a workbook ({error}). Save it again as xlsx or CSV.") from error


def _too_large(path: Path, limit: str) -> GridgenError:
    return GridgenError(f"{path} is over the limit for workbooks, {limit}. Save the sheet as CSV, which has none.")


def _read_sheets(path: Path) -> dict[str, Values]:
    sheets: dict[str, Values] = {}
    cells = 0
    with opened_workbook(path, read_only=True, data_only=True) as book:
        for sheet in book.worksheets:
            # Some programs state a wrong size, and rows past it would be dropped.
            sheet.reset_dimensions()
            sheets[sheet.title] = []
            for row in sheet.iter_rows(values_only=True):
                sheets[sheet.title].append(tuple(row))
                cells += len(row)
                if cells > MOST_CELLS:
                    raise _too_large(path, f"{MOST_CELLS:,} cells")
    return sheets


def cell_text(value: Any) -> str:
    return "" if value is None else str(value).strip()


def _rows(values: Values) -> list[Row]:
    width = max(map(len, values), default=0)
    return [Row(at, [*map(cell_text, row), *[""] * (width - len(row))]) for at, row in enumerate(values)]


class SheetBatch(Batch):
    def __init__(self, values: Values, rows: list[Row]) -> None:
        self.values, self.rows, self.size = values, rows, len(rows)
        self.lines = np.array([row.index + 1 for row in rows], int)

    def cells(self, row: int) -> list[str]:
        return self.rows[row].cells

    def texts(self, column: int, rows: Integers) -> list[str]:
        return [self.rows[row].cells[column] for row in rows]

    def plain_numbers(self, column: int, decimal: str) -> Floats:
        cells = (self.values[row.index][column : column + 1] for row in self.rows)
        return np.array([cell[0] if cell and type(cell[0]) in (int, float) else np.nan for cell in cells], float)


class SheetTable(Table):
    row_word = "row"

    def __init__(self, path: Path, sheet: str | None) -> None:
        self.path, self.name = path, str(path)
        sheets = _read_sheets(path)
        if sheet is not None and sheet not in sheets:
            raise GridgenError(f"{path} has no sheet {sheet!r}. Its sheets are: {', '.join(map(repr, sheets))}.")
        layouts = {
            title: layout
            for title, values in sheets.items()
            if sheet in (None, title) and (layout := find_layout(_rows(values[:_TOP_ROWS]), spaced=False))
        }
        if not layouts:
            raise self.no_data()
        if len(layouts) > 1:
            raise GridgenError(
                f"{path} has tables of numbers on the sheets {', '.join(map(repr, layouts))}. "
                "Choose one with --sheet, or save it alone."
            )
        ((self.sheet, self.layout),) = layouts.items()
        self.name, self.values = f"{path} (sheet {self.sheet!r})", sheets[self.sheet]
        rows = _rows(self.values)[self.layout.first_data :]
        self._batch = SheetBatch(self.values, [row for row in rows if not row.is_ignored(self.layout.width)])
        self.size = self._batch.size
        self.keep_sample(self._batch)

    def top_cells(self, index: int) -> list[Any]:
        return list(self.values[index])

    def batches(self) -> Iterator[Callable[[], SheetBatch]]:
        yield lambda: self._batch
