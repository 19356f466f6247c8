"""Streams a table through a conversion."""

import re
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from gridgen.common.errors import GridgenError, UsageError, log
from gridgen.common.files import check_output, scratch_folder, staged_output
from gridgen.common.text import counted, require_choice
from gridgen.common.work import in_order, progress
from gridgen.convert.conversion import Conversion
from gridgen.convert.outcome import Outcome
from gridgen.convert.points.columns import choose_columns
from gridgen.convert.points.rows import Converted, RowConverter
from gridgen.convert.points.text_output import TextOutput
from gridgen.tables.opening import STANDARD_STREAM, open_table
from gridgen.tables.table import Batch, Table
from gridgen.tables.text_table import TextTable

_LISTED = 10
_MOST_COUNTED = 10_000
_UNWRITABLE = (".xls", ".xlsm", ".ods", ".gz", ".zip", ".shp", ".gpkg")


def convert_table(
    source: Path,
    output: Path,
    conversion: Conversion,
    *,
    steps: bool,
    overwrite: bool,
    columns: str | None,
    decimal: str | None,
    sheet: str | None,
    keep_going: bool,
) -> Outcome:
    if output.suffix.lower() in _UNWRITABLE:
        raise UsageError(f"A table cannot be written as {output.suffix}. Name the output .csv, .txt, .xyz or .xlsx.")
    if decimal is not None:
        require_choice("--decimal", decimal, (".", ","))
    rejected = _rejected_path(source, output)
    for path in [output] * (output != STANDARD_STREAM) + [rejected] * keep_going:
        check_output(path, overwrite, [source])
    _refuse_converted_xyz(source, conversion)
    with open_table(source, sheet) as table:
        conversion.announce()
        converter = RowConverter(table, conversion, choose_columns(table, conversion, columns, decimal), steps)
        with _staged(output, overwrite, source) as draft:
            rejected_draft = draft.with_name(rejected.name)
            converted, left_out = _write(table, converter, draft, rejected_draft, keep_going)
            if left_out:
                shutil.move(rejected_draft, rejected)
    if keep_going and not left_out:
        # An earlier run's would now mislead.
        rejected.unlink(missing_ok=True)
    log.info("Converted %s.", counted(converted, "row"))
    if left_out:
        log.warning("%s could not be converted, and went to %s.", counted(left_out, "row"), rejected)
    return Outcome(converted, left_out, rejected if left_out else None)


def _rejected_path(source: Path, output: Path) -> Path:
    if output != STANDARD_STREAM:
        return output.with_name(f"{output.stem}.rejected{output.suffix}")
    return Path("stdin.rejected.txt" if source == STANDARD_STREAM else f"{source.stem}.rejected.txt")


def _refuse_converted_xyz(source: Path, conversion: Conversion) -> None:
    """A raster that was written as XYZ has its reference in a side file."""
    side = Path(f"{source}.aux.xml")
    found = side.is_file() and re.search(r'"gridgen_reference">([^<]+)<', side.read_text("utf-8", "replace"))
    if found and not f"{found[1]}+".startswith(f"{conversion.route.source}+"):
        raise GridgenError(
            f"{side} says that {source.name} is in {found[1]}, but --from is {conversion.route.source}. "
            f"Was it converted already? Use --from {found[1]}, or delete the side file if it is out of date."
        )


@contextmanager
def _staged(output: Path, overwrite: bool, source: Path) -> Iterator[Path]:
    if output != STANDARD_STREAM:
        with staged_output(output, overwrite, [source]) as draft:
            yield draft
        return
    # Held back until the last row is known to be good: a pipe cannot be taken back.
    with scratch_folder() as folder:
        yield folder / "table"
        with (folder / "table").open("rb") as stream:
            shutil.copyfileobj(stream, sys.stdout.buffer)
        sys.stdout.buffer.flush()


def _open_output(table: Table, converter: RowConverter, path: Path, rejected: Path) -> Any:
    if isinstance(table, TextTable) and path.suffix.lower() != ".xlsx":
        return TextOutput(table, converter, path, rejected)
    from gridgen.convert.points.cell_output import CellOutput

    return CellOutput(table, converter, path, rejected)


def _write(table: Table, converter: RowConverter, path: Path, rejected: Path, keep_going: bool) -> tuple[int, int]:
    """The counts of rows converted and of rows set aside."""

    def work(make: Callable[[], Batch]) -> tuple[Converted, Any]:
        done = converter.convert(make())
        return done, output.render(done)

    rows, bad, listed = 0, 0, list[str]()
    with (
        closing(_open_output(table, converter, path, rejected)) as output,
        progress("Converting", table.size, "B" if isinstance(table, TextTable) else " rows") as advance,
        in_order(work, table.batches()) as results,
    ):
        for done, rendered in results:
            rows, bad = rows + len(done.batch.lines), bad + len(done.problems)
            for row in sorted(done.problems)[: _LISTED - len(listed)]:
                listed.append(f"{table.row_word} {done.batch.lines[row]}: {done.problems[row]}")
            if keep_going and done.problems:
                output.reject(done)
            if keep_going or not bad:
                output.write(rendered)
            elif bad > _MOST_COUNTED:
                break
            advance(done.batch.size)
        if bad == rows or (bad and not keep_going):
            raise _refusal(table, bad, rows, listed)
        output.finish()
    return rows - bad, bad


def _refusal(table: Table, bad: int, rows: int, listed: list[str]) -> GridgenError:
    among = f"the first {rows:,}" if bad > _MOST_COUNTED else f"{rows:,}"
    lines = "".join(f"\n  {line}" for line in listed) + "\n  …" * (bad > len(listed))
    remedy = "Check --from and --columns." if bad == rows else "Correct them, or add --keep-going to set them aside."
    return GridgenError(
        f"{table.name}: {counted(bad, 'row')} of {among} cannot be converted.{lines}\nNothing was written. {remedy}"
    )
