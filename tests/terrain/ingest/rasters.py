"""Small generated terrain files in every format."""

import io
import zipfile
from dataclasses import dataclass

import numpy as np
import rasterio
import rasterio.shutil
from PIL import Image
from rasterio.io import MemoryFile
from scipy.ndimage import map_coordinates

from app.terrain.ingest import Ingested

UTM = "EPSG:32632"
WEST, NORTH, CELL = 400_000, 5_200_000, 10


def hills(rows=40, cols=50, base_m=1000):
    """Smooth ground with no symmetry, in quarter metres so that text holds it exactly."""
    row, col = np.mgrid[:rows, :cols]
    heights = base_m + 30 * np.sin(col / 9) + 20 * np.cos(row / 7) + col / 2 + row / 4
    return (np.round(heights * 4) / 4).astype(np.float32)


def north_up(west=WEST, north=NORTH, cell=CELL):
    return (cell, 0, west, 0, -cell, north)


def raster(values, crs=UTM, transform=None, *, driver="GTiff", set_up=None, **profile):
    bands = values if values.ndim == 3 else values[None]
    count, height, width = bands.shape
    profile |= {"count": count, "height": height, "width": width, "dtype": bands.dtype}
    with MemoryFile() as file:
        affine = rasterio.Affine(*(transform or north_up()))
        with file.open(driver=driver, crs=crs, transform=affine, **profile) as dataset:
            if set_up:
                set_up(dataset)
            dataset.write(bands)
        return file.read()


def with_band(**attributes):
    def set_up(dataset):
        for name, value in attributes.items():
            setattr(dataset, name, (value,))

    return set_up


def esri_ascii(values):
    rows, cols = values.shape
    header = (
        f"ncols {cols}\nnrows {rows}\nxllcorner {WEST}\nyllcorner {NORTH - rows * CELL}\n"
        f"cellsize {CELL}\nNODATA_value -9999\n"
    )
    return header + "".join(" ".join(f"{value:.2f}" for value in row) + "\n" for row in values)


def xyz_rows(values):
    return [
        (str(WEST + CELL * col + 5), str(NORTH - CELL * row - 5), f"{value:.2f}")
        for (row, col), value in np.ndenumerate(values)
    ]


def xyz(values):
    return "X Y Z\n" + "".join(" ".join(row) + "\n" for row in xyz_rows(values))


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)
    return buffer.getvalue()


@dataclass
class Terrain:
    facts: Ingested
    heights: np.ndarray

    @property
    def codes(self):
        return [warning["code"] for warning in self.facts.warnings]

    def at(self, lat, lon):
        col, row = self.facts.grid.to_pixel(lat, lon)
        assert self.facts.grid.holds(col, row).all()
        return map_coordinates(self.heights, [np.atleast_1d(row), np.atleast_1d(col)], order=1)


def plain_tiff(values):
    """As an image editor writes it: with no tag that says where it lies."""
    buffer = io.BytesIO()
    Image.fromarray(values).save(buffer, "TIFF")
    return buffer.getvalue()


def written_by_gdal(folder, name, driver, content, **options):
    """The files, sidecars included, that GDAL makes of a GeoTIFF in another format."""
    (folder / "source.tif").write_bytes(content)
    with rasterio.Env(GDAL_PAM_ENABLED="YES", GDAL_DISABLE_READDIR_ON_OPEN="NO"):
        rasterio.shutil.copy(folder / "source.tif", folder / name, driver=driver, **options)
    return {path.name: path.read_bytes() for path in folder.glob(name.split(".")[0] + ".*")}


def mountains(seed=1, side=150, relief_m=600):
    """Ground with detail at every scale, on a flank that drains. Its lowest point is at 0."""
    noise = np.fft.rfft2(np.random.default_rng(seed).normal(size=(2 * side, 2 * side)))
    waves = np.hypot(np.fft.fftfreq(2 * side)[:, None], np.fft.rfftfreq(2 * side))
    ground = np.fft.irfft2(noise / (waves + 1 / side) ** 2.3)[:side, :side]
    ground = ground / np.ptp(ground) + np.linspace(0, 0.6, side)
    return ((ground - ground.min()) / np.ptp(ground) * relief_m).astype(np.float32)
