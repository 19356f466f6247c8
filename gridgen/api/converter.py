"""One route, for points, files and pipelines."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from gridgen.api.guard import AnyPath, guarded, name_or_path, optional_path
from gridgen.common.errors import UsageError, log
from gridgen.common.text import require_choice
from gridgen.convert.outcome import Outcome

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray


class Converter:
    """A conversion between two references. The arguments are the options of ``gridgen convert``.

    >>> lat, lon, z = Converter().points(7.5, 109.5, -464.588)
    >>> print(f"{lat:.7f} {lon:.7f} {z:.3f}")
    7.5010305 109.4982401 -463.536
    """

    def __init__(
        self,
        source: str = "wgs84+msl",
        target: str = "vn2000+hp72",
        *,
        grids: AnyPath | None = None,
        method: str = "published",
        helmert: AnyPath = "2007",
        epoch: float | None = None,
        helmert_epoch: float | None = None,
        positive: str | None = None,
    ) -> None:
        with guarded():
            from gridgen.convert.conversion import prepare

            self._conversion = prepare(
                source, target, optional_path(grids), method, name_or_path(helmert), epoch, helmert_epoch, positive
            )

    def __repr__(self) -> str:
        route = self._conversion.route
        return f"<Converter from {route.source} to {route.target}>"

    def pipeline(self, tool: str = "proj") -> str:
        """The PROJ string; or for ``cct``, ``cs2cs`` or ``gdalwarp``, its arguments quoted for a POSIX shell."""
        with guarded():
            from gridgen.routes.spelling import TOOLS, spell

            require_choice("--for", tool, TOOLS)
            text = spell(self._conversion.route, tool, self._conversion.locate)
            self._conversion.announce()
            if tool == "gdalwarp":
                log.info(
                    "For several bands, a scale or offset, or an undeclared nodata, use `gridgen convert` instead."
                )
            return text

    def points(
        self, first: ArrayLike, second: ArrayLike, z: ArrayLike | None = None, *, keep_going: bool = False
    ) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
        """Degrees and metres, in EPSG's axis order: latitude and longitude, or easting and northing.

        A point that cannot be converted is an error, or with ``keep_going`` comes back as NaN.
        """
        with guarded():
            from gridgen.convert.in_memory import convert_arrays

            return convert_arrays(self._conversion, first, second, z, keep_going)

    def file(
        self,
        source: AnyPath,
        output: AnyPath,
        *,
        steps: bool = False,
        overwrite: bool = False,
        columns: str | None = None,
        decimal: str | None = None,
        sheet: str | None = None,
        keep_going: bool = False,
        bounds: Sequence[float] | None = None,
        resolution: str | float | None = None,
        resampling: str | None = None,
        band: int | None = None,
        variable: str | None = None,
        format: str | None = None,
    ) -> Outcome:
        """A table or a raster. ``columns`` to ``keep_going`` are for tables, and those after them for rasters."""
        with guarded():
            from gridgen.convert.kinds import is_raster_job

            source, output = Path(source), Path(output)
            if format is None and not is_raster_job(source, output):
                _refuse(
                    f"{source} is read as a table",
                    bounds=bounds,
                    resolution=resolution,
                    resampling=resampling,
                    band=band,
                    variable=variable,
                )
                from gridgen.convert.points.job import convert_table

                return convert_table(
                    source,
                    output,
                    self._conversion,
                    steps=steps,
                    overwrite=overwrite,
                    columns=columns,
                    decimal=decimal,
                    sheet=sheet,
                    keep_going=keep_going,
                )
            # Pixels off the grids are always counted and passed by, so keep_going is no contradiction.
            _refuse(f"{source} is read as a raster", columns=columns, decimal=decimal, sheet=sheet)
            from gridgen.convert.rasters.job import convert_raster

            return convert_raster(
                source,
                output,
                self._conversion,
                steps=steps,
                overwrite=overwrite,
                bounds=bounds,
                resolution=resolution,
                resampling=resampling,
                band=band,
                variable=variable,
                file_format=format,
            )


def _refuse(reason: str, **options: object) -> None:
    if given := [f"--{name}" for name, value in options.items() if value is not None]:
        raise UsageError(f"{reason}, so {' and '.join(given)} cannot apply. Leave that out.")
