"""What each kind of autopilot does when nobody has set it otherwise."""

from typing import Literal, NamedTuple

Firmware = Literal["px4", "ardupilot"]
Aircraft = Literal[
    "m30", "m30t", "m300", "m350", "m3d", "m3td", "m4t", "mavic3e", "mavic3m", "mavic3t"
]


class Cone(NamedTuple):
    """Near home a failsafe return climbs to no more than `slope` times its distance."""

    slope: float
    parameter: str  # 0 turns it off


class Vehicle(NamedTuple):
    name: str
    speed_m_s: float
    top_speed_m_s: float
    return_height_m: float  # above home
    return_setting: str  # what the pilot finds that height under
    cone: Cone | None


FIRMWARES: dict[Firmware, Vehicle] = {
    "px4": Vehicle("PX4", 5, 12, 30, "RTL_RETURN_ALT", Cone(1, "RTL_CONE_ANG")),
    "ardupilot": Vehicle(
        "ArduCopter", 10, 20, 15, "RTL_ALT, which is in centimetres", Cone(3, "RTL_CONE_SLOPE")
    ),
}
# A DJI mission states its speed and return height: these are our default, and the least we write.
DJI = Vehicle("DJI", 10, 15, 20, "RTH altitude", None)
DJI_HIGHEST_M = 1500  # above take-off
