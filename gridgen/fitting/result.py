"""A fit as its user sees it: a value, a printed table and a parameter file."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from gridgen.common.text import aligned, counted

if TYPE_CHECKING:
    from gridgen.fitting.estimate import Estimate

_UNITS = {"t": "m", "p": "m", "r": "″", "s": "ppm"}
_WEAK_DILUTION = 10
_FEWEST_TO_CHECK = 5


@dataclass(frozen=True)
class Residual:
    """A point's WGS 84 position less the fitted one, in metres."""

    name: str
    east: float
    north: float
    up: float | None
    outlier: bool


@dataclass(frozen=True)
class Fit:
    """From VN2000 to WGS 84, in the coordinate frame convention: metres, arc-seconds and ppm."""

    model: str
    parameters: Mapping[str, float]
    standard_errors: Mapping[str, float]
    """Empty where there are no spare points."""
    rms: float
    residuals: tuple[Residual, ...]
    warnings: tuple[str, ...]

    def __str__(self) -> str:
        def error(name: str) -> str:
            return f"± {self.standard_errors[name]:.6f}" if name in self.standard_errors else ""

        def metres(value: float | None) -> str:
            return "" if value is None else f"{value + 0.0:+9.4f}"

        parameters = ((name, f"{value:16.6f}", error(name), _UNITS[name[0]]) for name, value in self.parameters.items())
        points = [("point", " east (m)", "north (m)", "   up (m)" * (self.residuals[0].up is not None), "")] + [
            (" ".join(each.name.split()), *map(metres, (each.east, each.north, each.up)), "outlier" * each.outlier)
            for each in self.residuals
        ]
        title = f"{self.model}, VN2000 to WGS 84, coordinate frame convention"
        total = f"RMS {self.rms:.4f} m over {counted(len(self.residuals), 'point')}"
        return "\n\n".join([title, aligned(parameters), aligned(points), total])


def present(estimate: "Estimate", parameter_names: tuple[str, ...], point_names: list[str]) -> Fit:
    errors = [] if estimate.standard_errors is None else estimate.standard_errors.round(8).tolist()
    rows = zip(point_names, estimate.residuals.round(6).tolist(), estimate.outliers.tolist(), strict=True)
    residuals = tuple(Residual(name, row[0], row[1], row[2] if len(row) > 2 else None, bad) for name, row, bad in rows)
    return Fit(
        estimate.shift.model,
        dict(zip(parameter_names, estimate.shift.values, strict=True)),
        dict(zip(parameter_names, errors, strict=False)),
        round(estimate.rms, 6),
        residuals,
        tuple(_warnings(estimate, residuals)),
    )


def _warnings(estimate: "Estimate", residuals: tuple[Residual, ...]) -> list[str]:
    warnings = []
    if outliers := [repr(each.name) for each in residuals if each.outlier]:
        warnings.append(f"Outliers, which are kept in: {', '.join(outliers)}. Correct or remove them, and fit again.")
    if estimate.dilution > _WEAK_DILUTION:
        warnings.append(
            f"Weak geometry: the points are close together or nearly in a line, so their errors grow "
            f"{estimate.dilution:,.0f}-fold across the region. Use these parameters only among the points."
        )
    if len(residuals) < _FEWEST_TO_CHECK:
        warnings.append(f"Weak geometry: with {counted(len(residuals), 'point')}, a blunder may not show. Add more.")
    if not estimate.shift.fits_heights:
        warnings.append(
            "Without h_vn2000 and h_wgs84, positions alone are fitted. Do not use it for ellipsoidal heights."
        )
    return warnings


def statistics(fit: Fit) -> dict[str, Any]:
    return {key: value for key, value in asdict(fit).items() if key not in ("model", "parameters")}
