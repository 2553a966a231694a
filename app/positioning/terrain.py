"""The little terrain that one fix needs."""

from dataclasses import dataclass

import numpy as np
import shapely

from app.arrays import Floats
from app.field.patches import Patches
from app.missions.field_scene import patches_of
from app.missions.mission import Mission
from app.missions.scene import Scene
from app.missions.stored_terrain import StoredTerrain
from app.missions.terrain_choice import MAX_WINDOW_CELLS
from app.terrain.corridors import read_corridors
from app.terrain.window import Window, box_around

_MOST_REGION_CELLS = 9_000_000
_SURROUNDINGS_M = 10  # a patch is judged from its middle, and by the ground a cell round that


@dataclass(frozen=True)
class FixTerrain:
    mission: Mission
    terrain: StoredTerrain
    sps_m: Floats

    def scene_under(self, groups_m: list[Floats]) -> Scene:
        """For the paper's rule: true under groups of places, and from them to the SPs."""
        return Scene(
            self.mission, self._read([shapely.multipoints(group).convex_hull for group in groups_m])
        )

    def patches_under(self, outline: shapely.Polygon) -> Patches | None:
        """For the field's rule. None if the ranges leave too much ground open to read it all."""
        wide = outline.buffer(_SURROUNDINGS_M + 1.5 * self.mission.terrain.cell_size_m, quad_segs=2)
        corners_m, grid = shapely.get_coordinates(wide), self.terrain.file.grid
        if (
            box_around(grid, *self._lat_lon(corners_m).T).cells > _MOST_REGION_CELLS
            or box_around(grid, *self._lat_lon(np.vstack([corners_m, self.sps_m[:, :2]])).T).cells
            > 5 * MAX_WINDOW_CELLS
        ):
            return None
        return patches_of(self.mission, self._read([wide]), self.sps_m)

    def _read(self, hulls: list[shapely.Geometry]) -> Window:
        areas = [self._lat_lon(shapely.get_coordinates(hull)) for hull in hulls]
        return read_corridors(self.terrain.file, areas, self._lat_lon(self.sps_m))

    def _lat_lon(self, places_m: Floats) -> Floats:
        return np.column_stack(self.mission.frame.to_lat_lon(places_m[:, 0], places_m[:, 1]))
