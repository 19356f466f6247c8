"""Writes the output raster: always a plain GeoTIFF first, which is then copied if another format is wanted."""

import errno
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.windows import Window

from gridgen.convert.conversion import DEGREE_DECIMALS, METRE_DECIMALS
from gridgen.convert.rasters.frame import Frame
from gridgen.routes.references import Reference
from gridgen.sources.gdal_files import GDAL_ERRORS

BLOCK = 256

_COPIES = {
    "cog": ("COG", {"compress": "deflate", "predictor": "yes", "bigtiff": "if_safer", "num_threads": "all_cpus"}),
    "netcdf": ("netCDF", {"format": "NC4", "write_gdal_history": "no", "write_bottomup": "yes"}),
}


@dataclass(frozen=True)
class Band:
    name: str
    unit: str | None
    tags: Mapping[str, str]


@dataclass(frozen=True)
class Layout:
    frame: Frame
    reference: Reference
    bands: list[Band]
    elevation: int
    dtype: np.dtype
    nodata: float
    tags: Mapping[str, str]

    @property
    def size(self) -> int:
        return self.frame.width * self.frame.height * len(self.bands) * self.dtype.itemsize


@contextmanager
def raster_output(path: Path, layout: Layout, file_format: str) -> Iterator[rasterio.io.DatasetWriter]:
    """GDAL's failures come out as OSError."""
    plain = path if file_format == "gtiff" else path.with_name(f"plain-{path.name}.tif")
    if layout.size > shutil.disk_usage(path.parent).free:
        raise OSError(errno.ENOSPC, f"it needs {layout.size / 1e6:,.0f} MB, more than is free")
    try:
        with _create(plain, layout) as dataset:
            yield dataset
        _require_whole(plain)
        if file_format == "xyz":
            _write_xyz(plain, path, layout)
        elif file_format in _COPIES:
            _copy(plain, path, layout, file_format)
    except GDAL_ERRORS as error:
        raise OSError(errno.EIO, str(error.__cause__ or error).replace(f"{path.parent}{os.sep}", "")) from error
    if plain != path:
        for leftover in (plain, Path(f"{plain}.aux.xml")):
            leftover.unlink(missing_ok=True)


def _create(path: Path, layout: Layout) -> rasterio.io.DatasetWriter:
    frame = layout.frame
    tiling = {"tiled": True, "blockxsize": BLOCK, "blockysize": BLOCK} if min(frame.width, frame.height) > BLOCK else {}
    dataset = rasterio.open(
        path,
        "w",
        driver="GTiff",
        width=frame.width,
        height=frame.height,
        count=len(layout.bands),
        dtype=layout.dtype,
        nodata=layout.nodata,
        crs=layout.reference.srs,
        transform=frame.transform,
        interleave="band",
        photometric="minisblack",
        geotiff_version="1.1",
        **tiling,
    )
    dataset.update_tags(**layout.tags)
    for index, band in enumerate(layout.bands, 1):
        dataset.set_band_description(index, band.name)
        dataset.set_band_unit(index, band.unit or "")
        dataset.update_tags(index, **band.tags)
    return dataset


def _require_whole(path: Path) -> None:
    """A write that fails as GDAL closes a file is not reported, so every block is looked for."""
    size = path.stat().st_size
    with rasterio.open(path) as dataset:
        for band in dataset.indexes:
            for (row, column), _ in dataset.block_windows(band):
                start, length = (
                    int(dataset.get_tag_item(f"BLOCK_{item}_{column}_{row}", "TIFF", bidx=band) or 0)
                    for item in ("OFFSET", "SIZE")
                )
                if not (start and length and start + length <= size):
                    raise OSError(errno.ENOSPC, "the disk took only part of it")


def _copy(plain: Path, path: Path, layout: Layout, file_format: str) -> None:
    driver, options = _COPIES[file_format]
    if file_format == "netcdf":
        with rasterio.open(plain, "r+") as dataset:
            for index, band in enumerate(layout.bands, 1):
                is_new = band.name.isidentifier() and band.name not in (each.name for each in layout.bands[: index - 1])
                name = band.name if is_new and band.name not in ("x", "y", "lat", "lon", "crs") else f"band{index}"
                dataset.update_tags(index, NETCDF_VARNAME=name)
    rasterio.shutil.copy(plain, path, driver=driver, **options)
    if file_format == "cog":
        _require_whole(path)
    else:
        # The library may lose its last writes in silence; a disk that is still full gives that away.
        with path.open("ab") as stream:
            end = stream.tell()
            stream.write(bytes(1 << 16))
            stream.truncate(end)


def _write_xyz(plain: Path, path: Path, layout: Layout) -> None:
    """East, north and z, with no header and no row for nodata. The reference goes in GDAL's side file."""
    from gridgen.tables.spans import join_columns

    frame = layout.frame
    decimals = DEGREE_DECIMALS if layout.reference.horizontal.kind == "geographic" else METRE_DECIMALS
    height = max(200_000 // frame.width, 1)
    with rasterio.open(plain) as dataset, path.open("wb") as stream:
        for top in range(0, frame.height, height):
            values = dataset.read(layout.elevation, window=Window(0, top, frame.width, min(height, frame.height - top)))
            rows, columns = np.nonzero(~np.isnan(values) & (values != layout.nodata))
            if len(rows):
                east, north = frame.transform @ (columns + 0.5, rows + (top + 0.5))
                z = values[rows, columns].astype(float)
                stream.write(join_columns([(east, decimals), (north, decimals), (z, METRE_DECIMALS)]))
    side = ElementTree.Element("PAMDataset")
    ElementTree.SubElement(side, "SRS").text = layout.reference.crs.to_wkt()
    metadata = ElementTree.SubElement(side, "Metadata")
    for key, value in layout.tags.items():
        ElementTree.SubElement(metadata, "MDI", key=key).text = value
    Path(f"{path}.aux.xml").write_bytes(ElementTree.tostring(side, encoding="utf-8"))
