"""Finds where a survey was cut off in a straight line.

On a coast, a collar of zeros runs into the sea and the two make one patch. A cut still shows:
a long side of the ground's convex hull that is cliff from end to end, as no coast is.
"""

from itertools import pairwise

import numpy as np
import shapely

from app.arrays import Bools, Floats, Ints

MIN_LENGTH_CELLS = 24
NEAR_CELLS = 1.5


class StraightEdges:
    def __init__(self) -> None:
        self._outline = [np.empty((0, 2))]  # the first and last ground of each row
        self._cliffs = [np.empty((0, 2))]
        self._sides: list[tuple[Floats, Floats]] = []

    def add_ground(self, rows: range, ground: Bools) -> None:
        held = np.flatnonzero(ground.any(axis=1))
        for cols in (ground.argmax(axis=1), ground.shape[1] - 1 - ground[:, ::-1].argmax(axis=1)):
            self._outline.append(np.column_stack([held + rows.start, cols[held]]))

    def add_cliffs(self, rows: Ints, cols: Ints) -> None:
        self._cliffs.append(np.column_stack([rows, cols]))

    def find(self) -> None:
        hull = shapely.multipoints(np.vstack(self._outline)).convex_hull
        if hull.geom_type != "Polygon":
            return
        cliffs = np.unique(np.vstack(self._cliffs), axis=0)
        corners = np.array(shapely.orient_polygons(hull).exterior.coords)
        for start, end in pairwise(corners):
            length_cells = np.abs(end - start).max()
            if length_cells >= MIN_LENGTH_CELLS:
                along = np.count_nonzero(_outside_cells(cliffs, start, end) > -NEAR_CELLS)
                if along > 0.5 * length_cells:
                    self._sides.append((start, end))

    def beyond(self, rows: range, candidates: Bools) -> Bools:
        """Which candidates lie on or past a cut."""
        beyond = np.zeros_like(candidates)
        if self._sides:
            cells = np.argwhere(candidates) + np.array([rows.start, 0])
            past = (_outside_cells(cells, *side) > -NEAR_CELLS for side in self._sides)
            beyond[candidates] = np.logical_or.reduce(list(past))
        return beyond


def _outside_cells(cells: Floats | Ints, start: Floats, end: Floats) -> Floats:
    """Signed distance from one side of an anticlockwise hull."""
    along = (end - start) / np.linalg.norm(end - start)
    return (cells[:, 0] - start[0]) * along[1] - (cells[:, 1] - start[1]) * along[0]
