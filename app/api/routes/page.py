"""The operator's page, and the tiles under its map."""

from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Request, Response
from fastapi import Path as PathParameter
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import FileResponse

from app.api.dependencies import TheService
from app.api.routes.results import PNG
from app.api.routes.terrains import TerrainId
from app.api.turns import turn
from app.errors import NotFound
from app.exports.tiles import MAX_ZOOM, hillshade_tile

router = APIRouter()

_INDEX = Path(__file__).parents[2] / "web" / "index.html"
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


def _number(description: str, example: int, most: int) -> Any:
    examples: Any = {"demo": {"value": example}}
    return PathParameter(ge=0, le=most, description=description, openapi_examples=examples)


@router.get("/", include_in_schema=False)
async def page() -> FileResponse:
    return FileResponse(_INDEX, headers={"Content-Security-Policy": _POLICY})


@router.get("/v1/terrains/{terrain_id}/hillshade/{z}/{x}/{y}.png", tags=["Terrains"], **PNG)
async def hillshade(
    terrain_id: TerrainId,
    z: Annotated[int, _number("The zoom.", 11, MAX_ZOOM)],
    x: Annotated[int, _number("The column, from 180° west.", 544, 2**MAX_ZOOM - 1)],
    y: Annotated[int, _number("The row, from the north.", 802, 2**MAX_ZOOM - 1)],
    service: TheService,
    request: Request,
) -> Response:
    """A 256-pixel Web Mercator tile, transparent on voids and off the terrain.

    A deleted terrain keeps its tiles for as long as a job uses it.
    """
    if max(x, y) >= 2**z:
        raise NotFound(f"There is no such tile: at zoom {z}, x and y run from 0 to {2**z - 1}.")

    def draw() -> bytes:
        return hillshade_tile(service.terrains.of_job(terrain_id).file, z, x, y)

    async with turn(request, "tiles"):
        tile = await run_in_threadpool(draw)
    # An id is a hash of the terrain, so its tiles never change.
    return Response(
        tile, media_type="image/png", headers={"Cache-Control": "private, max-age=3600"}
    )
