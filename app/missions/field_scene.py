"""A mission and its terrain, as the field's kernels take them."""

import math

import numpy as np

from app.arrays import Floats
from app.field.cost import Ranges
from app.field.flights import Radio
from app.field.ground import Ground
from app.field.patches import Patches, new_patches
from app.field.threshold import Trust, plain_trust_for
from app.missions.mission import Mission
from app.terrain.frame import Frame
from app.terrain.window import Window

_FIT_POINTS = 5


def ground_of(window: Window, frame: Frame, cell_m: float, sigma_m: float) -> Ground:
    """A quadratic stands in for the projection: over 20 km it is out by centimetres."""
    box = window.box
    spans = (np.linspace(0, side - 1, _FIT_POINTS) for side in (box.width, box.height))
    cols, rows = (each.ravel() for each in np.meshgrid(*spans))
    x, y = frame.to_local(*window.grid.to_lat_lon(cols + box.col, rows + box.row))
    terms = np.column_stack([np.ones(len(x)), x, y, x * x, x * y, y * y])
    scale = np.abs(terms).max(axis=0)
    weights = np.linalg.lstsq(terms / scale, np.column_stack([cols, rows]))[0].T / scale
    return Ground(window.heights_m, np.ascontiguousarray(weights), float(cell_m), float(sigma_m))


def patches_of(mission: Mission, window: Window, sps_m: Floats, side_m: float = 0) -> Patches:
    field = mission.field
    ground = ground_of(window, mission.frame, mission.terrain.cell_size_m, field.terrain_sigma_m)
    return new_patches(ground, sps_m, field.device_height_m, side_m)


def trust_of(mission: Mission, link_count: int, heard: Ranges | None = None) -> Trust:
    """For the noise of the ranges that were `heard`, or else of the mission's radio."""
    field, fault, radio = mission.field, mission.model.internal_fault_probability, radio_of(mission)
    ratio = radio.common_sigma_m / radio.range_sigma_m
    if heard and len(heard.sps):
        ratio = heard.common_sigma_m / heard.sigmas_m.max()
    return plain_trust_for(
        link_count, ratio, field.least_reflection_probability, fault, field.miss_probability
    )


def radio_of(mission: Mission) -> Radio:
    link, field = mission.link_model, mission.field
    return Radio(
        link.margin_at_1_m_db,
        link.path_loss_exponent,
        link.shadowing_sigma_db,
        field.snr_sigma_db,
        field.reflection_mean_m,
        math.hypot(link.range_sigma_m, field.drone_sigma_m),
        float(field.common_range_sigma_m),
        link.internal_fault_probability,
    )


def places_m(mission: Mission) -> Floats:
    """East, north and height above sea level of each SP."""
    places = [(sp.east_m, sp.north_m, sp.altitude_amsl_m) for sp in mission.service_points]
    return np.array(places).reshape(-1, 3)
