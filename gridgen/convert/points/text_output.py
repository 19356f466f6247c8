"""Writes a text table back with only its coordinates changed, in its own dialect and encoding."""

import unicodedata
from pathlib import Path

import numpy as np

from gridgen.convert.conversion import METRE_DECIMALS
from gridgen.convert.points.rows import Converted, RowConverter
from gridgen.tables.spans import format_numbers, splice
from gridgen.tables.text_table import TextBatch, TextTable


class TextOutput:
    def __init__(self, table: TextTable, converter: RowConverter, path: Path, rejected_path: Path) -> None:
        self.table, self.converter, self.rejected_path = table, converter, rejected_path
        self.gap = table.dialect.delimiter or " "
        self.stream = path.open("wb")
        self.stream.write(table.mark + self._encoded(self._top()))

    def _encoded(self, data: bytes | memoryview) -> bytes | memoryview:
        return data if self.table.encoding == "utf-8" else str(data, "utf-8").encode(self.table.encoding)

    def _top(self) -> bytes:
        """The titles and the header."""
        records, layout = self.table.top, self.table.layout
        top = bytearray(records.data[: records.starts[layout.first_data]])
        if layout.header is None or layout.header_cells is None:
            return bytes(top)
        row, cells = np.array([layout.header]), layout.header_cells
        if names := self.converter.appended_names:
            end = int(records.spans(row, cells[-1][-1], unquoted=False)[1][0])
            top[end:end] = (self.gap * (layout.width - len(cells) + 1) + self.gap.join(names)).encode()
        for column, edit in sorted(self.converter.renamings.items(), reverse=True):
            if column < len(cells):
                start, end = (
                    int(records.spans(row, cells[column][0])[0][0]),
                    int(records.spans(row, cells[column][-1])[1][0]),
                )
                name = top[start:end].decode(errors="surrogateescape")
                mark = name[: len(name) - len(name.lstrip("#/%"))]
                top[start:end] = (mark + edit.apply(name[len(mark) :])).encode(errors="surrogateescape")
        return bytes(top)

    def render(self, done: Converted) -> bytes | memoryview:
        batch, width, mark = done.batch, self.table.layout.width, self.converter.coordinates.decimal
        assert isinstance(batch, TextBatch)
        records, rows = batch.records, batch.rows
        quote = '"' if mark == self.gap else ""
        spans = [records.spans(rows, column, unquoted=not quote) for column in done.values]
        texts = [
            format_numbers(values, self.converter.decimals[column], mark, quote, quote)
            for column, values in done.values.items()
        ]
        # Short rows are filled out first, so that appended values stand under their names.
        counts = records.counts[rows]
        last = records.first_fields[rows] + (counts if self.table.spaced else np.minimum(counts, width)) - 1
        end = records.field_ends[last] - (records.array[records.field_ends[last] - 1] == ord("\r"))
        if done.appended or not texts:
            missing = np.maximum(width - counts, 0) * (bool(done.appended) and not self.table.spaced)
            room = int(missing.max(initial=0)) + 1
            texts.append((np.full((len(rows), room), ord(self.gap), np.uint8), room - missing, room))
            texts += [format_numbers(values, METRE_DECIMALS, mark, self.gap + quote, quote) for values in done.appended]
            spans += [(end, end)] * (1 + len(done.appended))
        starts, ends = (np.stack(edges, axis=1) for edges in zip(*spans, strict=True))
        bad = np.array(list(done.problems), int)
        starts[bad] = ends[bad] = records.ends[rows[bad], None]
        starts[bad, 0] = records.starts[rows[bad]]
        return self._encoded(splice(records.array, starts, ends, texts, bad)[records.starts[batch.first_record] :])

    def write(self, rendered: bytes | memoryview) -> None:
        self.stream.write(rendered)

    def reject(self, done: Converted) -> None:
        batch, header = done.batch, self.table.layout.header
        assert isinstance(batch, TextBatch)
        is_new = not self.rejected_path.exists()
        lines = (
            [self._before(["line", "problem"]) + self.table.top.raw(header)] if is_new and header is not None else []
        )
        for row, problem in sorted(done.problems.items()):
            lines.append(self._before([str(batch.lines[row]), _quoted(problem)]) + batch.records.raw(batch.rows[row]))
        with self.rejected_path.open("ab") as stream:
            stream.write(self.table.mark * is_new + self._encoded(b"".join(lines)))

    def _before(self, cells: list[str]) -> bytes:
        return "".join(cell + self.gap for cell in cells).encode()

    def finish(self) -> None:
        self.stream.flush()

    def close(self) -> None:
        self.stream.close()


def _quoted(problem: str) -> str:
    """In ASCII, which is right whichever code page the file is in."""
    plain = unicodedata.normalize("NFKD", problem.replace("đ", "d").replace("Đ", "D")).encode("ascii", "ignore")
    return '"' + plain.decode().replace('"', '""') + '"'
