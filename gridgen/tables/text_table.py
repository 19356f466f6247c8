"""Delimited text, streamed in blocks. The bytes stay as they are, so 8-bit text needs no decoding."""

import codecs
import itertools
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import BinaryIO

import numpy as np

from gridgen.common.arrays import Bytes, Floats, Integers
from gridgen.common.errors import GridgenError
from gridgen.common.text import decode_narrow, sniff_encoding
from gridgen.tables.cells import looks_numeric
from gridgen.tables.layout import Row, find_layout
from gridgen.tables.records import Dialect, Records, outside, quoted_spans
from gridgen.tables.spans import parse_numbers
from gridgen.tables.table import Batch, Problems, Table

LONGEST_LINE = 1 << 20
BLOCK_SIZE = 1 << 20
_TOP_ROWS = 100
_SWAP_MARKS = bytes.maketrans(b".,", b",.")


class TextBatch(Batch):
    def __init__(self, table: "TextTable", records: Records, first_line: int, first_record: int) -> None:
        self.table, self.records, self.size = table, records, len(records.data)
        self.first_record = first_record
        table.check_length(records, first_line)
        every = np.arange(first_record, len(records.ends))
        self.rows = np.delete(every, self._ignored(every))
        """The records that hold data."""
        self.lines = records.lines[self.rows] + first_line

    def _ignored(self, every: Integers) -> list[int]:
        starts, ends = self.records.spans(every, 0)
        first = self.records.array[starts]
        suspects = (first == ord("#")) | (first == ord("/")) | (first == ord("%"))
        if len(empty := np.flatnonzero(starts == ends)):
            suspects[empty] = np.equal(*self.records.spans(every[empty], 1))
        width = self.table.layout.width
        return [
            at for at in np.flatnonzero(suspects).tolist() if Row(at, self.records.cells(every[at])).is_ignored(width)
        ]

    def cells(self, row: int) -> list[str]:
        return self.records.cells(self.rows[row])

    def texts(self, column: int, rows: Integers) -> list[str]:
        starts, ends = self.records.spans(self.rows[rows], column, unquoted=False)
        return list(map(self.records.text, starts.tolist(), ends.tolist()))

    @cached_property
    def _with_marks_swapped(self) -> Bytes:
        return np.frombuffer(self.records.data.translate(_SWAP_MARKS), np.uint8)

    def plain_numbers(self, column: int, decimal: str) -> Floats:
        data = self.records.array if decimal == "." else self._with_marks_swapped
        return parse_numbers(data, *self.records.spans(self.rows, column))

    def misshapen(self, last_column: int) -> Problems:
        table, counts = self.table, self.records.counts[self.rows]
        width = table.layout.width
        odd = np.flatnonzero(counts != width if table.spaced else counts > width)
        if not table.spaced and len(odd):
            # A delimiter at the end of every line is common, and harmless.
            one_empty = (counts[odd] == width + 1) & np.equal(*self.records.spans(self.rows[odd], width))
            odd = odd[~one_empty]
        problems = {}
        for row in odd.tolist():
            cells = self.cells(row)
            if table.spaced:
                # Words may be added to a remark or missing from it. A number more or less is a slip.
                remarks = cells[last_column + 1 :]
                slipped = any(map(looks_numeric, remarks[:1])) or last_column + 1 in table.numeric_columns
            else:
                slipped = any(cells[width:])
            if slipped:
                problems[row] = f"has {len(cells)} columns where the table has {width}"
        return problems | self._swallowing()

    def _swallowing(self) -> Problems:
        """A stray quote makes the rows after it one cell of text, which would go unconverted."""
        problems: Problems = {}
        if self.records.has_quotes:
            last_line = self.records.data.count(self.records.dialect.newline)
            spread = np.diff(self.records.lines, append=last_line)[self.rows]
            for row in np.flatnonzero(spread > 1).tolist():
                lines = decode_narrow(self.records.raw(self.rows[row])).splitlines()
                pieces = (line.split(self.records.dialect.delimiter) for line in lines)
                if sum(sum(map(looks_numeric, cells)) >= 2 for cells in pieces) > 1:
                    problems[row] = "has a quote that runs on into the rows below; close or remove it"
        return problems


class TextTable(Table):
    def __init__(self, stream: BinaryIO, name: str, size: int | None) -> None:
        self.name, self.size = name, size
        start = stream.read(BLOCK_SIZE)
        self.mark, self.encoding = sniff_encoding(start)
        chunks = self._narrow(itertools.chain([start[len(self.mark) :]], iter(partial(stream.read, BLOCK_SIZE), b"")))
        head = next(chunks, b"")
        if b"\0" in head[:4096]:
            raise GridgenError(f"{name} is not a text table. Save it as CSV or xlsx.")
        self.dialect = _detect_dialect(head)
        self.spaced = self.dialect.delimiter is None
        # Spreadsheets turn to semicolons where the comma is the decimal mark.
        self.usual_decimal = "," if self.dialect.delimiter == ";" else "."
        self._blocks = self._cut(itertools.chain([head], chunks))
        data, quotes, _ = next(self._blocks, (self.dialect.newline, np.empty(0, int), 1))
        self.top = Records(data, self.dialect, quotes)
        self.check_length(self.top, 1)
        layout = find_layout(_top_rows(self.top), self.spaced)
        if layout is None:
            raise self.no_data()
        self.layout = layout
        self._first = TextBatch(self, self.top, 1, layout.first_data)
        self.keep_sample(self._first)

    def batches(self) -> Iterator[Callable[[], TextBatch]]:
        def batch(data: bytes, quotes: Integers, first_line: int) -> TextBatch:
            return TextBatch(self, Records(data, self.dialect, quotes), first_line, 0)

        yield lambda: self._first
        for block in self._blocks:
            yield partial(batch, *block)

    def top_cells(self, index: int) -> list[str]:
        cells = self.top.cells(index)
        return [" ".join(cells)] if self.spaced else cells

    def check_length(self, records: Records, first_line: int) -> None:
        lengths = records.ends - records.starts
        if lengths.max() > LONGEST_LINE:
            raise self._too_long(first_line + int(records.lines[lengths.argmax()]))

    def _too_long(self, line: int) -> GridgenError:
        return GridgenError(
            f"{self.name}, line {line}: longer than the limit of {LONGEST_LINE:,} bytes. "
            "Check that the file is a table with one point on each line."
        )

    def _narrow(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        if self.encoding == "utf-8":
            yield from chunks
            return
        try:
            yield from (text.encode() for text in codecs.iterdecode(chunks, self.encoding))
        except UnicodeError:
            raise GridgenError(f"{self.name} is damaged {self.encoding} text. Save it again as UTF-8.") from None

    def _cut(self, chunks: Iterator[bytes]) -> Iterator[tuple[bytes, Integers, int]]:
        """Blocks of whole records, each with its quotes and the number of its first line."""
        newline, pending, line = self.dialect.newline, b"", 1
        for chunk, following in itertools.pairwise(itertools.chain(chunks, [None])):
            data = pending + (chunk or b"")
            if following is None and data and not data.endswith(newline):
                data += b"\r\n" if b"\r\n" in data else newline
            end = data.rfind(newline) + 1
            block = data[:end]
            quotes, unclosed = quoted_spans(block, self.dialect)
            if unclosed is not None and following is not None and end - unclosed < LONGEST_LINE // 16:
                before = outside(quotes, np.flatnonzero(np.frombuffer(block, np.uint8, unclosed) == newline[0]))
                end = int(before[-1]) + 1 if len(before) else 0
                block, quotes = data[:end], quotes[quotes < end]
            pending = data[end:]
            if block:
                yield block, quotes, line
                line += int(np.count_nonzero(np.frombuffer(block, np.uint8) == newline[0]))
            if len(pending) > LONGEST_LINE:
                raise self._too_long(line)


def _top_rows(records: Records) -> list[Row]:
    """Enough rows to reach past any titles, well into the data."""
    rows: list[Row] = []
    numeric = 0
    for at in range(min(len(records.ends), 20 * _TOP_ROWS)):
        if records.counts[at] > 20_000:
            continue
        rows.append(Row(at, records.cells(at)))
        numeric += not rows[-1].marked and rows[-1].numbers >= 2
        if numeric == _TOP_ROWS:
            break
    return rows


def _detect_dialect(head: bytes) -> Dialect:
    newline = b"\r" if head.count(b"\r") > 2 * head.count(b"\n") + 1 or b"\n" not in head else b"\n"
    if b"\r" not in head:
        newline = b"\n"
    lines = [line for line in head[: 1 << 17].split(newline, 2000)[:2000] if line.strip() and len(line) < 20_000]
    with_digits = [line for line in lines if any(digit in line for digit in b"0123456789")]
    unmarked = [line for line in with_digits if not line.lstrip().startswith((b"#", b"//", b"%"))]
    data = newline.join((unmarked or with_digits)[:_TOP_ROWS]) + newline

    def reading(delimiter: str | None) -> list[Row]:
        dialect = Dialect(delimiter, newline)
        if delimiter and delimiter.encode() not in data:
            return []
        records = Records(data, dialect, quoted_spans(data, dialect)[0])
        return [row for row in _top_rows(records) if row.numbers >= 2]

    def figures(rows: list[Row]) -> int:
        return sum(len(cell) for row in rows for cell in row.cells if looks_numeric(cell))

    def regularity(rows: list[Row]) -> int:
        return max(Counter(len(row.cells) for row in rows).values(), default=0)

    by_space, by_comma = reading(None), reading(",")
    for delimiter in "\t;|":
        rows = reading(delimiter)
        if rows and 2 * len(rows) > max(len(by_space), len(by_comma)):
            # Tabs that only line columns up, or that mix with spaces, are so much white space.
            padding = delimiter == "\t" and regularity(by_space) == len(by_space) >= len(rows) > regularity(rows)
            if not (padding and figures(by_space) >= figures(rows)) and not _holds_runs(rows):
                return Dialect(delimiter, newline)
    return Dialect("," if by_comma and figures(by_comma) >= figures(by_space) * 0.8 else None, newline)


def _holds_runs(rows: list[Row]) -> bool:
    """Whether every row has a cell that is itself several decimal numbers."""

    def is_run(cell: str) -> bool:
        parts = cell.split()
        return len(parts) > 1 and all(map(looks_numeric, parts)) and not looks_numeric(cell)

    return all(any(map(is_run, row.cells)) for row in rows)
