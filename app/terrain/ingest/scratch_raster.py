"""A raster of heights in a scratch file, so that memory does not follow its size."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from app.arrays import Heights
from app.terrain.ingest.source import BLOCK_CELLS

CELL_BYTES = 4


@dataclass(frozen=True)
class ScratchRaster:
    """Plain reads and writes: a memory map would turn a full disk into a crash."""

    path: Path
    width: int
    height: int

    def write(self, row: int, col: int, heights_m: Heights) -> None:
        self.path.touch()
        with self.path.open("r+b") as file:
            for start, run in self._runs(row, col, np.ascontiguousarray(heights_m, np.float32)):
                file.seek(start)
                file.write(run.data)

    def read(self, rows: range, cols: range | None = None) -> Heights:
        cols = range(self.width) if cols is None else cols
        heights_m = np.empty((len(rows), len(cols)), np.float32)
        with self.path.open("rb") as file:
            for start, run in self._runs(rows.start, cols.start, heights_m):
                file.seek(start)
                if file.readinto(run.data) != run.nbytes:
                    raise EOFError("A scratch raster was read before it was written.")
        return heights_m

    def read_with_margin(self, rows: range, margin: int) -> Heights:
        """Whole rows and `margin` cells all round, void beyond the raster's edge."""
        wanted = range(rows.start - margin, rows.stop + margin)
        held = overlap(wanted, range(self.height))
        padding = (held.start - wanted.start, wanted.stop - held.stop), (margin, margin)
        return np.pad(self.read(held), padding, constant_values=np.nan)

    def strips(self) -> list[range]:
        return pieces(self.height, BLOCK_CELLS // self.width)

    def _runs(self, row: int, col: int, heights_m: Heights) -> Iterator[tuple[int, Heights]]:
        runs = heights_m.reshape(1, -1) if heights_m.shape[1] == self.width else heights_m
        for index, run in enumerate(runs):
            yield ((row + index) * self.width + col) * CELL_BYTES, run


def pieces(length: int, step: int) -> list[range]:
    step = max(step, 1)
    return [range(start, min(start + step, length)) for start in range(0, length, step)]


def overlap(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop))
