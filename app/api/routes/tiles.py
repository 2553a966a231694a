"""The tiles under the page's map: relief, contours and the team's own base map."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi import Path as PathParameter
from fastapi.concurrency import run_in_threadpool

from app.api.basemap import Basemap, media_type_of
from app.api.dependencies import TheService
from app.api.routes.results import PNG
from app.api.routes.terrains import TerrainId
from app.api.turns import turn
from app.errors import NotFound
from app.exports.contours import ContourTile, HeightUnit, contour_tile
from app.exports.tiles import MAX_ZOOM, hillshade_tile

router = APIRouter(prefix="/v1", tags=["Terrains"])
# An id is a hash of the terrain, so its tiles never change.
_KEEP = {"Cache-Control": "private, max-age=3600"}


def _number(description: str, example: int, most: int) -> Any:
    examples: Any = {"demo": {"value": example}}
    return PathParameter(ge=0, le=most, description=description, openapi_examples=examples)


async def _tile(
    z: Annotated[int, _number("The zoom.", 11, MAX_ZOOM)],
    x: Annotated[int, _number("The column, from 180° west.", 544, 2**MAX_ZOOM - 1)],
    y: Annotated[int, _number("The row, from the north.", 802, 2**MAX_ZOOM - 1)],
) -> tuple[int, int, int]:
    if max(x, y) >= 2**z:
        raise NotFound(f"There is no such tile: at zoom {z}, x and y run from 0 to {2**z - 1}.")
    return z, x, y


Tile = Annotated[tuple[int, int, int], Depends(_tile)]


@router.get("/terrains/{terrain_id}/hillshade/{z}/{x}/{y}.png", **PNG)
async def hillshade(
    terrain_id: TerrainId, tile: Tile, service: TheService, request: Request
) -> Response:
    """A 256-pixel Web Mercator tile, transparent on voids and off the terrain.

    A deleted terrain keeps its tiles for as long as a job uses it.
    """

    def draw() -> bytes:
        return hillshade_tile(service.terrains.of_job(terrain_id).file, *tile)

    async with turn(request, "tiles"):
        return Response(await run_in_threadpool(draw), media_type="image/png", headers=_KEEP)


@router.get("/terrains/{terrain_id}/contours/{z}/{x}/{y}.json", response_model=ContourTile)
async def contours(
    terrain_id: TerrainId,
    tile: Tile,
    service: TheService,
    request: Request,
    unit: Annotated[HeightUnit, Query(description="Of the heights and their interval.")] = "m",
) -> Response:
    """The contour lines of a hillshade tile, at an interval that suits its zoom."""

    def trace() -> str:
        return contour_tile(service.terrains.of_job(terrain_id).file, *tile, unit)

    async with turn(request, "tiles"):
        return Response(
            await run_in_threadpool(trace), media_type="application/json", headers=_KEEP
        )


@router.get("/basemap/{z}/{x}/{y}", include_in_schema=False)
async def basemap_tile(tile: Tile, request: Request) -> Response:
    """From the file given as `--basemap`. Where that has no tile, the answer is a 204."""
    basemap: Basemap | None = request.app.state.basemap
    if not basemap:
        raise NotFound("This server has no base map. Start it with --basemap FILE.mbtiles.")
    async with turn(request, "tiles"):
        picture = await run_in_threadpool(basemap.tile, *tile)
    if picture is None:
        return Response(status_code=204)
    return Response(picture, media_type=media_type_of(picture), headers=_KEEP)
