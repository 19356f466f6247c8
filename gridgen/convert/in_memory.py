"""Converts points that are in arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridgen.common.errors import GridgenError, UsageError, log
from gridgen.common.text import counted
from gridgen.convert.conversion import Conversion, is_fill


def convert_arrays(
    conversion: Conversion, first: ArrayLike, second: ArrayLike, z: ArrayLike | None, keep_going: bool
) -> tuple[Any, Any, Any]:
    source = conversion.route.source
    if z is None and source.vertical is not None:
        raise UsageError(f"{source} needs z. For positions alone, use Converter('wgs84', 'vn2000').")
    try:
        arrays: Any = (
            np.ma.filled(np.ma.asarray(each, float), np.nan) for each in (first, second, 0 if z is None else z)
        )
        given = np.broadcast_arrays(*arrays)
    except (TypeError, ValueError) as error:
        raise UsageError(f"The coordinates must be numbers, in arrays of one shape: {error}") from error
    first, second, z = (values.ravel() for values in given)
    unusable = np.isnan(z) | (is_fill(z) & (source.horizontal.kind != "geocentric"))
    results = conversion.run(first, second, np.where(unusable, np.nan if source.vertical else 0, z))
    failed = np.flatnonzero(np.isnan(results[0]))
    if source.vertical is None:
        results[2][:] = np.where(np.isnan(results[0]), np.nan, z)
    if len(failed):
        at = failed[:1]
        if source.vertical and unusable[at]:
            reason = f"has z = {z[at][0]:g}, which is no height"
        else:
            lon, lat = conversion.place(first[at], second[at], z[at])
            reason = conversion.why_outside(lon[0], lat[0])
        message = f"{counted(len(failed), 'point')} of {len(z):,} cannot be converted. Point {at[0]} {reason}."
        if not keep_going:
            raise GridgenError(f"{message} Pass keep_going=True to get NaN for such points.")
        log.warning("%s", message)
    shape = given[0].shape
    return results[0].reshape(shape)[()], results[1].reshape(shape)[()], results[2].reshape(shape)[()]
