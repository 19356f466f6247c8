"""Maps of grids: a small PNG under SVG axes. They show values and gauges, and no borders."""

import base64
import math
import struct
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gridgen.geodesy.lattice import Bounds, Surface
from gridgen.grids.report.markup import Markup, tag

# Lightness rises steadily along the ramp, so it reads in grey and with any colour vision.
_RAMP = ((28, 32, 92), (33, 92, 148), (42, 148, 158), (126, 194, 140), (246, 238, 160))
_LEVELS = 96
_MOST_PIXELS = 360
_WIDTH, _LEFT, _TOP = 300, 40, 8
_FLAT = 1e-4


def _palette() -> bytes:
    along = np.linspace(0, len(_RAMP) - 1, _LEVELS)
    channels = [np.interp(along, range(len(_RAMP)), channel) for channel in zip(*_RAMP, strict=True)]
    return np.column_stack(channels).round().astype(np.uint8).tobytes() + bytes([224, 224, 224])


def _png(levels: np.ndarray) -> str:
    """A data URL. Written here because a plotting library would triple the time of the default build."""

    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    rows = np.pad(levels.astype(np.uint8), ((0, 0), (1, 0)))
    header = struct.pack(">IIBBBBB", levels.shape[1], levels.shape[0], 8, 3, 0, 0, 0)
    chunks = ((b"IHDR", header), (b"PLTE", _palette()), (b"IDAT", zlib.compress(rows.tobytes())), (b"IEND", b""))
    return (
        "data:image/png;base64,"
        + base64.b64encode(b"\x89PNG\r\n\x1a\n" + b"".join(chunk(*each) for each in chunks)).decode()
    )


def _ticks(low: float, high: float) -> list[float]:
    power = 10.0 ** math.floor(math.log10((high - low) / 4.5))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / (power * factor) <= 4.5)
    return [round(count * step, 8) for count in range(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)]


def _text(content: str, x: float, y: float, anchor: str = "middle") -> Markup:
    return tag("text", content.replace("-", "−"), x=round(x, 1), y=round(y, 1), text_anchor=anchor)


def _image(levels: np.ndarray, y: float, height: float) -> Markup:
    return tag("image", href=_png(levels), x=_LEFT, y=y, width=_WIDTH, height=height, preserveAspectRatio="none")


def _colour_bar(low: float, high: float, y: float) -> list[Markup]:
    if high - low < _FLAT:
        return [_image(np.array([[_LEVELS // 2]]), y, 10), _text(f"{low:.3f} m everywhere", _LEFT + _WIDTH / 2, y + 24)]
    labels = [(f"{low:.3f} m", 0, "start"), (f"{(low + high) / 2:.3f}", 0.5, "middle"), (f"{high:.3f} m", 1, "end")]
    bar = _image(np.arange(_LEVELS)[None], y, 10)
    return [bar, *(_text(label, _LEFT + share * _WIDTH, y + 24, anchor) for label, share, anchor in labels)]


def _gauge(gauge: Mapping[str, Any], x: float, y: float, sized: bool) -> Markup:
    residual = gauge["residual"]
    radius = min(2 + 20 * abs(residual), 14) if sized else 1.8
    kind = ("above" if residual > 0 else "below") if sized else "plain"
    title = tag("title", f"{gauge['name']}: residual {residual:+.3f} m")
    return tag("circle", title, cx=round(x, 1), cy=round(y, 1), r=round(radius, 1), class_=kind)


def draw_map(
    title: str,
    surface: Surface,
    gauges: Sequence[Mapping[str, Any]],
    limits: tuple[float, float] | None = None,
    residuals: bool = False,
) -> Markup:
    """With ``residuals``, a gauge's dot shows the size and sign of its own."""
    box: Bounds = surface.lattice.bounds
    across = (box.east - box.west) * math.cos(math.radians((box.south + box.north) / 2))
    height = round(min(max(_WIDTH * (box.north - box.south) / across, 60), 480))
    low, high = limits or (float(np.nanmin(surface.values)), float(np.nanmax(surface.values)))
    picks = (np.linspace(0, size - 1, min(size, _MOST_PIXELS)).round().astype(int) for size in surface.values.shape)
    values = surface.values[np.ix_(*picks)]
    shares = (values - low) / (high - low) if high - low >= _FLAT else values * 0 + 0.5
    levels = np.nan_to_num(np.clip(shares * _LEVELS, 0, _LEVELS - 1), nan=_LEVELS)

    def x(lon: float) -> float:
        return _LEFT + (lon - box.west) / (box.east - box.west) * _WIDTH

    def y(lat: float) -> float:
        return _TOP + (box.north - lat) / (box.north - box.south) * height

    inside = [each for each in gauges if box.west <= each["lon"] <= box.east and box.south <= each["lat"] <= box.north]
    return tag(
        "svg",
        _image(levels, _TOP, height),
        *(_text(f"{lon:g}°E", x(lon), _TOP + height + 14) for lon in _ticks(box.west, box.east)),
        *(_text(f"{lat:g}°N", _LEFT - 4, y(lat) + 4, "end") for lat in _ticks(box.south, box.north)),
        *(_gauge(each, x(each["lon"]), y(each["lat"]), residuals) for each in inside),
        *_colour_bar(low, high, _TOP + height + 26),
        viewBox=f"0 0 {_LEFT + _WIDTH + 20} {_TOP + height + 58}",
        role="img",
        aria_label=f"Map of {title}, from {low:.3f} to {high:.3f} metres",
    )
