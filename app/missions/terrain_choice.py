"""Which stored terrain serves a mission, or why none does."""

from collections.abc import Sequence

import numpy as np

from app.arrays import Floats
from app.errors import Refusal, TerrainNotCovering, TooMuchWork
from app.missions.locate import Locator, covers
from app.missions.resolve import SettledPoint, Site
from app.missions.stored_terrain import StoredTerrain
from app.terrain.frame import Frame
from app.terrain.grid import bounds_of
from app.terrain.window import Box, box_around

MAX_WINDOW_CELLS = 100_000_000


def choose_terrain(site: Site, points: Sequence[SettledPoint], locator: Locator) -> StoredTerrain:
    """The finest terrain that holds the area and the SPs, with no void among them if possible."""
    lat, lon = site.frame.to_lat_lon(*site.samples.rim())
    lat = np.append(lat, [point.lat for point in points])
    lon = np.append(lon, [point.lon for point in points])
    holding = [terrain for terrain in locator.terrains if covers(terrain, lat, lon)]
    if not holding:
        raise _not_covering(lat, lon, site.frame, locator)
    holding.sort(key=lambda terrain: terrain.info.cell_size_m)  # stable: of equals, the newest
    usable = [t for t in holding if box_around(t.file.grid, lat, lon).cells <= MAX_WINDOW_CELLS]
    if not usable:
        check_window(box_around(holding[-1].file.grid, lat, lon))
    if len(usable) > 1:
        for terrain in usable:
            window = terrain.file.window(box_around(terrain.file.grid, lat, lon))
            if not window.has_void_among(lat, lon):
                return terrain
    return usable[0]


def check_window(box: Box) -> None:
    if box.cells > MAX_WINDOW_CELLS:
        raise TooMuchWork(
            f"The mission spans {box.cells:,} terrain cells, and the limit is "
            f"{MAX_WINDOW_CELLS:,}. Bring the service points closer, or use a coarser terrain.",
            field="terrain_id",
        )


def _not_covering(lat: Floats, lon: Floats, center: Frame, locator: Locator) -> Refusal:
    def spell(bounds: dict[str, float]) -> str:
        return "latitude {south:.5f} to {north:.5f}, longitude {west:.5f} to {east:.5f}".format(
            **bounds
        )

    needed = bounds_of(lat, lon)
    detail, facts = "No stored terrain covers the area and the service points.", {}
    if len(locator.terrains) == 1:
        facts["terrain_bounds"] = locator.terrains[0].info.bounds.model_dump()
        detail = (
            "The terrain does not cover the area and the service points: "
            f"it spans {spell(facts['terrain_bounds'])}."
        )
    remedy = locator.swap_hint(center.lat, center.lon) or (
        f" Upload one that reaches a cell beyond {spell(needed)}, or move the mission."
    )
    return TerrainNotCovering(detail + remedy, field="terrain_id", needed_bounds=needed, **facts)
