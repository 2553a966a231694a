"""`mission.waypoints`, for Mission Planner."""

from app.exports.mission_items import SEA_LEVEL, WAYPOINT, Item, mission_items
from app.routing.models import Route, RouteRequest


def mission_waypoints(route: Route, request: RouteRequest) -> str:
    place = route.home.lat, route.home.lon, route.home.altitude_amsl_m
    home = Item(WAYPOINT, SEA_LEVEL, (0, 0, 0, 0, *place))
    items = [home, *mission_items(route, request.speed_m_s is not None)]
    return "QGC WPL 110\n" + "".join(_row(index, item) for index, item in enumerate(items))


def _row(index: int, item: Item) -> str:
    params = (f"{value or 0:.8f}" for value in item.params)
    fields = index, int(index == 0), item.frame, item.command, *params, 1
    return "\t".join(map(str, fields)) + "\n"
