"""`mission.waypoints`, for Mission Planner."""

from app.exports.mission_items import SEA_LEVEL, WAYPOINT, Item, mission_items
from app.routing.models import Route, RouteRequest

# PX4 reads 0 as north; ArduCopter ignores yaw. Mission Planner parses "NaN" and not "nan".
_ANY_HEADING = {"px4": "NaN", "ardupilot": f"{0:.8f}"}


def mission_waypoints(route: Route, request: RouteRequest) -> str:
    place = route.home.lat, route.home.lon, route.home.altitude_amsl_m
    home = Item(WAYPOINT, SEA_LEVEL, (0, 0, 0, 0, *place))
    items = [home, *mission_items(route, request.speed_m_s is not None)]
    rows = (_row(index, item, _ANY_HEADING[request.firmware]) for index, item in enumerate(items))
    return "QGC WPL 110\n" + "".join(rows)


def _row(index: int, item: Item, any_heading: str) -> str:
    params = (any_heading if value is None else f"{value:.8f}" for value in item.params)
    fields = index, int(index == 0), item.frame, item.command, *params, 1
    return "\t".join(map(str, fields)) + "\n"
