"""Writes tables cell by cell: a workbook edited in place, or a table saved in the other kind of file."""

import csv
import errno
import re
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import MergedCell, WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from gridgen.common.errors import GridgenError, log
from gridgen.convert.conversion import METRE_DECIMALS
from gridgen.convert.points.rows import Converted, RowConverter
from gridgen.tables.cells import looks_numeric
from gridgen.tables.table import Table
from gridgen.tables.text_table import TextTable
from gridgen.tables.workbook import MOST_CELLS, SheetTable, opened_workbook

_LONGEST_CELL = 32_767


class CellOutput:
    """Holds the rows in memory, and saves them at the end."""

    def __init__(self, table: Table, converter: RowConverter, path: Path, rejected_path: Path) -> None:
        self.table, self.converter, self.path, self.rejected_path = table, converter, path, rejected_path
        self.as_workbook = path.suffix.lower() == ".xlsx"
        self.done: list[Converted] = []
        self.rejected: list[list[Any]] = []
        width = table.layout.width
        self.decimals = converter.decimals | {width + at: METRE_DECIMALS for at in range(len(converter.appended_names))}

    def render(self, done: Converted) -> Converted:
        return done

    def write(self, rendered: Converted) -> None:
        self.done.append(rendered)
        if (
            isinstance(self.table, TextTable)
            and sum(len(each.batch.lines) for each in self.done) * self.table.layout.width > MOST_CELLS
        ):
            raise GridgenError(f"{self.table.name} is over the limit for workbooks, {MOST_CELLS:,} cells. Write CSV.")

    def reject(self, done: Converted) -> None:
        for row, problem in sorted(done.problems.items()):
            self.rejected.append([int(done.batch.lines[row]), problem, *self._cells(done, row)])

    def close(self) -> None:
        """Nothing is open before ``finish``."""

    def finish(self) -> None:
        save = self._save_workbook if self.as_workbook else _save_csv
        if self.rejected:
            names = self.table.layout.names
            save(self.rejected_path, ([[self.table.row_word, "problem", *names]] if names else []) + self.rejected)
        if self.as_workbook and isinstance(self.table, SheetTable):
            self._edit_workbook(self.table)
        else:
            save(self.path, self._rows())

    def _cells(self, done: Converted, row: int) -> list[Any]:
        if isinstance(self.table, SheetTable):
            return list(self.table.values[done.batch.lines[row] - 1])
        return list(map(_typed, done.batch.cells(row)))

    def _changes(self, done: Converted, row: int) -> dict[int, float]:
        values = done.values | dict(enumerate(done.appended, self.table.layout.width))
        return {at: round(float(column[row]), self.decimals[at]) + 0.0 for at, column in values.items()}

    def _header_changes(self, cells: Sequence[Any]) -> dict[int, str]:
        old = {at: "" if cell is None else str(cell) for at, cell in enumerate(cells)}
        names = {at: edit.apply(old.get(at, "")) for at, edit in self.converter.renamings.items()}
        changed = {at: name for at, name in names.items() if name != old.get(at, "")}
        return changed | dict(enumerate(self.converter.appended_names, self.table.layout.width))

    def _rows(self) -> Iterable[list[Any]]:
        table, layout = self.table, self.table.layout
        for index in range(layout.first_data):
            cells = table.top_cells(index)
            if index == layout.header:
                cells = list(layout.names or []) if table.spaced else cells
                cells = _changed(cells, self._header_changes(cells))
            yield cells
        for done in self.done:
            for row in range(len(done.batch.lines)):
                if row not in done.problems:
                    yield _changed(self._cells(done, row), self._changes(done, row))

    def _save_workbook(self, path: Path, rows: Iterable[list[Any]]) -> None:
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet("Sheet1")
        for row in rows:
            sheet.append([self._text_cell(sheet, value) if isinstance(value, str) else value for value in row])
        _save(book, path)

    def _text_cell(self, sheet: Any, text: str) -> Any:
        if len(text) > _LONGEST_CELL:
            raise GridgenError(f"{self.table.name} has a cell of over {_LONGEST_CELL:,} characters. Write CSV.")
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(lambda found: f"_x{ord(found[0]):04X}_", text) or None)
        # openpyxl would take text that starts with = for a formula.
        cell.data_type = "s"
        return cell

    def _edit_workbook(self, table: SheetTable) -> None:
        with zipfile.ZipFile(table.path) as archive:
            if any(name.startswith(("xl/media/", "xl/charts/", "xl/vba")) for name in archive.namelist()):
                log.warning("Pictures, charts and macros of %s may be missing from the output.", table.path)
        with opened_workbook(table.path, rich_text=True) as book:
            sheet = book[table.sheet]
        if (header := table.layout.header) is not None:
            for at, name in self._header_changes(table.values[header]).items():
                if cell := _set(sheet, header + 1, at, name):
                    cell.data_type = "s"
        for done in self.done:
            for row, line in enumerate(done.batch.lines.tolist()):
                # A row set aside is emptied rather than deleted, so that formulas still point where they did.
                bad = row in done.problems
                for at, value in (
                    dict.fromkeys(range(len(table.values[line - 1]))) if bad else self._changes(done, row)
                ).items():
                    if (cell := _set(sheet, line, at, value)) and not bad:
                        cell.number_format = "0." + "0" * self.decimals[at]
        for at, decimals in self.decimals.items():
            column = sheet.column_dimensions[openpyxl.utils.get_column_letter(at + 1)]
            column.width = max(column.width or 0, 16 if decimals > METRE_DECIMALS else 14)
        _save(book, self.path)


def _save(book: Any, path: Path) -> None:
    try:
        book.save(path)
    except Exception as error:
        # Where lxml is installed, openpyxl writes through it, and a full disk comes as this.
        if type(error).__name__ == "SerialisationError":
            raise OSError(errno.EIO, str(error)) from error
        raise


def _set(sheet: Any, line: int, column: int, value: Any) -> Any:
    cell = sheet.cell(line, column + 1)
    if isinstance(cell, MergedCell):
        return None
    cell.value = value
    return cell


def _changed(cells: list[Any], changes: dict[int, Any]) -> list[Any]:
    padded = cells + [None] * (max(changes, default=0) + 1 - len(cells))
    return [changes.get(at, cell) for at, cell in enumerate(padded)]


def _typed(text: str) -> str | int | float:
    """A number only if a spreadsheet would show it just as it was typed."""
    if len(text) <= 11 and re.fullmatch(r"(0|-?[1-9][0-9]*|-0(?=\.))(\.[0-9]*[1-9])?", text):
        return float(text) if "." in text else int(text)
    return text


def _save_csv(path: Path, rows: Iterable[list[Any]]) -> None:
    def guarded(value: Any) -> Any:
        is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@")) and not looks_numeric(value)
        return f"'{value}" if is_formula and len(value) > 1 else value

    # Excel needs the byte-order mark to read accents.
    with path.open("w", encoding="utf-8-sig", newline="") as stream:
        writer = csv.writer(stream, delimiter="\t" if path.suffix.lower() == ".tsv" else ",")
        writer.writerows(map(guarded, row) for row in rows)
