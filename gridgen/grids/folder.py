"""A finished build on disk."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gridgen.common.errors import GridgenError
from gridgen.common.files import sha256
from gridgen.common.text import decode
from gridgen.geodesy.lattice import Bounds, Lattice
from gridgen.grids.replacing import finish_interrupted
from gridgen.routes.route import Route

MANIFEST = "manifest.json"
MANIFEST_FORMAT = 1
REPORT = "report.html"

_SECTIONS = ("recipe", "inputs", "geoid", "mdt", "gauges", "misclosure", "grids", "pipelines")
# A surface must cut the leave-one-out RMS by this share: choosing the best of many gains a little by luck.
_REAL_GAIN = 0.05


@dataclass(frozen=True)
class Build:
    folder: Path
    manifest: dict[str, Any]
    is_default: bool = False

    @property
    def grids(self) -> dict[str, dict[str, Any]]:
        return dict(self.manifest["grids"])

    @property
    def files(self) -> list[str]:
        return [*(grid["file"] for grid in self.grids.values()), *self.manifest["pipelines"], MANIFEST, REPORT]

    def path(self, role: str) -> Path:
        return Path(self.folder, self.grids[role]["file"])

    def lattice(self, role: str) -> Lattice:
        return Lattice(**self.grids[role]["lattice"])

    def bounds(self, role: str = "mss") -> Bounds:
        return self.lattice(role).bounds

    def locate(self, role: str) -> str:
        """The absolute path, for a pipeline."""
        path = str(self.path(role))
        if "," in path or not path.isprintable():
            raise GridgenError(
                f"PROJ cannot take the path {path!r}: it splits lists of grids at commas, and lines at line breaks. "
                "Rename the folder, or make a link to it with a plain name."
            )
        return path

    def is_intact(self, role: str) -> bool:
        return self.path(role).is_file() and sha256(self.path(role)) == self.grids[role]["sha256"]

    def require(self, roles: list[str]) -> None:
        for role in roles:
            if role.startswith("lat_") and role not in self.grids:
                raise GridgenError(
                    f"There is no chart datum in {self.title}. Run `gridgen build --lat FILE` with a grid of LAT, or a "
                    "table of stations (lat, lon, and lat_hp72 or lat_msl), and pass that folder as --grids."
                )
            if role not in self.grids:
                raise GridgenError(f"There is no {role} grid in {self.title}. Build again with other --bounds.")
            if not self.is_intact(role):
                raise GridgenError(f"{self.path(role)} is missing or differs from the manifest. Build it again.")

    @property
    def title(self) -> str:
        return "the embedded default" if self.is_default else str(self.folder)

    def vertical_accuracy(self, route: Route) -> str:
        role = route.link.accuracy_of
        return f"{route.link.source}: {self.grids[role]['accuracy']}" if role else "unchanged"

    def summary(self) -> str:
        mdt, delta = self.manifest["inputs"]["mdt"]["name"], self.manifest["gauges"]["mean"]
        return f"geoid {self.manifest['geoid']['model']}, MDT {mdt}, δ {delta:.4f} m"

    def gauge_findings(self) -> list[str]:
        gauges = self.manifest["gauges"]
        if gauges["spread"] is None:
            return [
                f"One gauge: δ {gauges['mean']:.4f} m, with no spread, outliers or leave-one-out RMS to check it by."
            ]
        outliers = [f"{each['name']} ({each['delta']:.3f} m)" for each in gauges["stations"] if each["outlier"]]
        findings = [
            f"{gauges['count']} gauges: mean δ {gauges['mean']:.4f} m, spread {gauges['spread']:.3f} m, "
            f"leave-one-out RMS {gauges['leave_one_out_rms']:.3f} m.",
            f"Outliers, which are kept in: {', '.join(outliers)}." if outliers else "No outliers.",
        ]
        if surface := gauges["surface"]:
            beats = surface["leave_one_out_rms"] < (1 - _REAL_GAIN) * gauges["leave_one_out_rms"]
            verdict = "beats the mean" if beats else f"does not beat the mean by the {_REAL_GAIN:.0%} that would count"
            findings.append(
                f"The best collocation surface has a leave-one-out RMS of {surface['leave_one_out_rms']:.3f} m, and "
                f"{verdict}. This build uses the {self.manifest['recipe']['offset']}."
            )
        return findings


def open_build(folder: Path) -> Build:
    finish_interrupted(folder)
    path = folder / MANIFEST
    if not path.is_file():
        raise GridgenError(f"{folder} has no {MANIFEST}, so it is not a build. Make one with `gridgen build -o DIR`.")
    try:
        manifest = json.loads(decode(path.read_bytes()))
        if manifest["format"] != MANIFEST_FORMAT:
            raise GridgenError(f"{path} has format {manifest['format']!r}, not {MANIFEST_FORMAT}. Upgrade gridgen.")
        build = Build(folder.absolute(), manifest)
        _require_shape(build)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise GridgenError(f"{path} is damaged or not gridgen's: {reason}. Build again.") from error
    return build


def _require_shape(build: Build) -> None:
    """Touches what every command reads, so that damage shows here and not halfway through one."""
    for section in _SECTIONS:
        build.manifest[section].keys()
    for role in ("geoid", "mdt", "mss", *build.grids):
        grid = build.grids[role]
        _ = build.bounds(role), grid["sha256"], grid["accuracy"], grid["type"], grid["description"]
        _ = [build.manifest["inputs"][name]["licence"] for name in grid["made_from"]]
    _ = build.summary(), build.gauge_findings()
    for name in build.files:
        if Path(name).name != name or name in ("", ".."):
            raise ValueError(f"{name!r} is not a plain file name")
