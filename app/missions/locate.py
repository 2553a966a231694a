"""Settling what a typed place means, given the terrains that it might fall on."""

from collections.abc import Sequence

from numpy.typing import ArrayLike
from pydantic import BaseModel, Field

from app.errors import InvalidRequest
from app.missions.base import Notice, Position
from app.missions.places import read_place
from app.missions.stored_terrain import StoredTerrain


class Understood(BaseModel):
    """How one typed place was read."""

    field: str
    text: str
    notation: str = Field(examples=["degrees and minutes"])
    lat: float
    lon: float


def covers(terrain: StoredTerrain, lat: ArrayLike, lon: ArrayLike) -> bool:
    grid = terrain.file.grid
    return bool(grid.holds(*grid.to_pixel(lat, lon)).all())


class Locator:
    """Turns places into positions, and notes in `understood` how each string was read."""

    def __init__(self, terrains: Sequence[StoredTerrain]) -> None:
        self.terrains = terrains
        self.understood: list[Understood] = []
        self.warnings: list[Notice] = []

    def position(self, place: Position | str, field: str) -> Position:
        if isinstance(place, Position):
            return place
        try:
            readings = read_place(place)
        except InvalidRequest as error:
            raise InvalidRequest(error.detail, field=field) from None
        likely = [r for r in readings if self._on_terrain(r.lat, r.lon)] or readings
        if len(likely) > 1:
            options = " or ".join(f"{r.lat:.6f}, {r.lon:.6f} ({r.notation})" for r in likely)
            raise InvalidRequest(
                f"{place!r} can mean {options}, and the terrain does not settle it. Send the one "
                "you mean in degrees, or write 'north' or 'south' after the UTM zone.",
                field=field,
            )
        lat, lon, notation = likely[0].lat, likely[0].lon, likely[0].notation
        self.understood.append(
            Understood(field=field, text=place, notation=notation, lat=lat, lon=lon)
        )
        return Position(lat=lat, lon=lon)

    def swap_hint(self, lat: float, lon: float) -> str:
        """A sentence for an error about a place that is off the terrain, or nothing."""
        if abs(lon) > 90 or self._on_terrain(lat, lon) or not self._on_terrain(lon, lat):
            return ""
        return (
            f" Latitude and longitude look swapped: lat {lon:.6f}, lon {lat:.6f} is on the terrain."
        )

    def _on_terrain(self, lat: float, lon: float) -> bool:
        return any(covers(terrain, lat, lon) for terrain in self.terrains)
