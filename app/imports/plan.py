"""QGroundControl `.plan` files."""

from app.imports.contents import Contents, Label, Ring, Shape
from app.imports.json_tree import JsonObject, to_list
from app.imports.mission import Item, read_home, read_items
from app.imports.values import fault, quote, to_lon_lat, to_name, to_number


def read_plan(root: JsonObject, contents: Contents) -> None:
    if root["fileType"] != "Plan" or to_name(root.get("version")) != "1":
        raise fault(
            root.line,
            f"this is file type {quote(root['fileType'])}, version {quote(root.get('version'))}, "
            "and only Plan version 1 is read. Save it again in QGroundControl.",
        )
    mission = root.child("mission")
    if "items" not in mission:
        raise fault(mission.line, 'the plan has no "mission" with "items".')
    if home := mission.get("plannedHomePosition"):
        position = to_list(home, "plannedHomePosition", mission.line)
        read_home([*position, None, None], mission.line, contents)
    items = []
    for number, item in enumerate(mission.children("items"), 1):
        if item.get("type") == "ComplexItem":
            _read_pattern(number, item, contents)
        else:
            items.append(_simple_item(number, item))
    read_items(items, contents)
    _skip_extras(root, contents)


def _simple_item(number: int, item: JsonObject) -> Item:
    params = to_list(item.get("params"), '"params"', item.line)
    if len(params) == 4:  # Older plans keep the position apart.
        params = params + to_list(item.get("coordinate"), '"coordinate"', item.line)
    if len(params) != 7:
        raise fault(item.line, f"item {number} has {len(params)} params, and needs 7.")
    frame, command = (to_number(item.get(key), key, item.line) for key in ("frame", "command"))
    return Item(number, item.line, frame, command, params)


def _read_pattern(number: int, item: JsonObject, contents: Contents) -> None:
    kind = to_name(item.get("complexItemType"))[:40]
    reason = "A flight pattern holds no SPs."
    if kind == "survey":
        contents.add(Shape(Label(line=item.line, name=f"survey {number}"), [_outline(item)]))
        reason += " Only its outline is read, as an area."
    contents.skip(f"item {number} ({kind or 'pattern'})", reason, item.line)


def _outline(item: JsonObject) -> Ring:
    corners = to_list(item.get("polygon"), '"polygon"', item.line)
    return [
        to_lon_lat(to_list(corner, "a corner", item.line)[1::-1], item.line) for corner in corners
    ]


def _skip_extras(root: JsonObject, contents: Contents) -> None:
    fence, rally = root.child("geoFence"), root.child("rallyPoints")
    if any(fence.get(key) for key in ("circles", "polygons", "polygon")):
        contents.skip("geofence", "It bounds the flight, not the search.", fence.line)
    if rally.get("points"):
        contents.skip("rally points", "They are landing places.", rally.line)
