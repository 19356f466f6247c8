"""Finds the header and the first row of data among titles, comments and blank rows."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from gridgen.tables.cells import looks_numeric
from gridgen.tables.headers import group_words, is_unit_or_label, meaning, names_coordinate

COMMENT_MARKS = ("#", "//", "%")


@dataclass(frozen=True)
class Row:
    index: int
    cells: list[str]

    @cached_property
    def numbers(self) -> int:
        return sum(map(looks_numeric, self.cells))

    @property
    def filled(self) -> int:
        return sum(bool(cell.strip(" \x1a")) for cell in self.cells)

    @property
    def marked(self) -> bool:
        return bool(self.cells) and self.cells[0].startswith(COMMENT_MARKS)

    def is_ignored(self, width: int) -> bool:
        """Blank, or a comment. A point may be named ``#12``, and its row must not go unconverted."""
        if not self.marked:
            return not self.filled
        named_point = re.fullmatch(r"#[^\s.,]+", self.cells[0]) and len(self.cells) == width and self.numbers >= 2
        return not named_point


@dataclass(frozen=True)
class Layout:
    first_data: int
    width: int
    header: int | None = None
    names: list[str] | None = None
    """With the gaps filled, and the units added, from the rows around the header."""
    header_cells: list[range] | None = None
    """The cells of the header row that spell each name."""


def find_layout(rows: list[Row], spaced: bool) -> Layout | None:
    """``spaced`` says that spaces separate the cells, so that a name may be several. None: there is no data."""
    numeric = [row for row in rows if row.numbers >= 2]
    numeric = [row for row in numeric if not row.marked] or numeric
    if not numeric:
        return None
    width = Counter(len(row.cells) for row in reversed(numeric)).most_common(1)[0][0]
    rows = [row for row in rows if row.filled]

    def is_data(row: Row) -> bool:
        fits = len(row.cells) == width and (not spaced or 2 * row.numbers >= width or row is numeric[-1])
        return row.numbers >= 2 and not row.is_ignored(width) and (fits or row.numbers >= row.filled - 1)

    def groups(row: Row) -> list[range]:
        skipped = int(row.marked and row.cells[0] in COMMENT_MARKS and len(row.cells) > width)
        found = [range(at, at + 1) for at in range(len(row.cells) - skipped)]
        if spaced and len(found) != width:
            found = group_words(row.cells[skipped:])
        return [range(group.start + skipped, group.stop + skipped) for group in found]

    def names(row: Row) -> list[str]:
        return [" ".join(row.cells[group.start : group.stop]) for group in groups(row)]

    def known(row: Row) -> int:
        prose = row.numbers or (row.marked and len(groups(row)) != width)
        return 0 if prose else sum(map(names_coordinate, names(row)))

    header = _named_header(rows, [row for row in rows[:200] if known(row) >= 2], width)
    if header is None:
        first = next((at for at, row in enumerate(rows) if is_data(row)), None)
        if first is None:
            first = rows.index(numeric[0])
        # A spoilt first row is still a row, and must be reported rather than copied as a title.
        while first and _is_spoilt_data(rows[first - 1], width):
            first -= 1
        header = rows[first - 1] if first else None
        if header is None or header.numbers or header.marked or header.filled < 2 or len(groups(header)) != width:
            return Layout(rows[first].index, width)
    below = rows[rows.index(header) + 1 :]
    labels: list[Row] = []
    for row in below:
        if not row.is_ignored(width):
            if row.numbers or not all(map(is_unit_or_label, row.cells)):
                above = [] if spaced else rows[: rows.index(header)][-1:]
                merged = _merge_names(names(header), [] if spaced else labels, above)
                return Layout(row.index, len(merged), header.index, merged, groups(header))
            labels.append(row)
    return None


def _named_header(rows: list[Row], candidates: list[Row], width: int) -> Row | None:
    if not candidates:
        return None
    start = rows.index(candidates[0])
    if any(not row.marked and row.numbers >= 2 and row.numbers >= row.filled - 1 for row in rows[:start]):
        return None
    end = next((row.index for row in rows[start:] if row.numbers >= 2 and not row.is_ignored(width)), rows[-1].index)
    above_data = [row for row in candidates if row.index <= end]
    return max(above_data, key=lambda row: (len(row.cells) >= width, not row.marked, row.index))


def _is_spoilt_data(row: Row, width: int) -> bool:
    if row.is_ignored(width):
        return False
    numbers = [cell for cell in row.cells if looks_numeric(cell)]
    # A title may hold a year or a zone, but hardly a decimal.
    return bool(numbers) and (
        row.numbers == row.filled or (len(row.cells) == width and any(not cell.isdigit() for cell in numbers))
    )


def _merge_names(names: list[str], below: list[Row], above: list[Row]) -> list[str]:
    merged = list(names)
    for row in above + below:
        for column, cell in enumerate(row.cells):
            if row in above and not meaning(cell).role:
                continue
            merged += [""] * (column + 1 - len(merged))
            if not merged[column].strip():
                merged[column] = cell
            elif row in below and meaning(f"x ({cell})").foreign_unit:
                merged[column] += f" ({cell})"
    return merged
