"""Single points for the product and the literal implementation alike."""

import numpy as np
from hypothesis import strategies as st

from app.integrity.eta import Budgets
from app.integrity.links import LinkModel, loss_at_1_m_db, range_sigma_m
from app.integrity.points import Allowance, Assessor
from tests.support.literal import Parameters

USER = np.array([0.0, 0.0, 1.5])
DEFAULTS = Parameters()


def model_of(p):
    margin_db = p.power - p.noise - p.min_snr - loss_at_1_m_db(p.frequency)
    sigma_m = range_sigma_m(p.delay, p.tolerance * 1e6)
    return LinkModel(
        *map(float, (p.terrain_sigma, margin_db, p.exponent, p.shadowing, p.internal, sigma_m))
    )


def fast(p, user, sps, clearance, level_floor_m=0.0, **limits):
    assessor = Assessor(
        model_of(p), Budgets(p.false_alarm, p.missed, p.lost_dof, **limits), len(sps)
    )
    return assessor.assess(user[None], sps, np.array([clearance], float), level_floor_m)[0]


def within(p, user, sps, clearance, stakes, **allowance):
    """A point and its effort. No work is spared for exactness unless `polish` is given."""
    assessor = Assessor(model_of(p), Budgets(p.false_alarm, p.missed, p.lost_dof), len(sps), stakes)
    allowance = Allowance(**{"polish": 0} | allowance)
    points, effort = assessor.assess_within(user[None], sps, clearance[None], 0.0, allowance)
    return points[0], effort[0]


def doubtful_scene(seed, count, doubtful=None):
    """As `random_scene`, but that many links graze, near enough to reflect or too far to."""
    p, user, sps, _ = random_scene(seed, count)
    random = np.random.default_rng([seed, 1])
    sps[:, :2] *= random.uniform(0.6, 1)
    grazes = np.arange(count) < (doubtful or count)
    sigmas = np.where(grazes, random.uniform(0.8, 3.2, count), random.uniform(3.6, 7, count))
    return p, user, sps, sigmas * p.terrain_sigma


def ring(count, radius_m=400):
    bearing = 2 * np.pi * np.arange(count) / count
    return np.column_stack([radius_m * np.sin(bearing), radius_m * np.cos(bearing), [100] * count])


def random_scene(seed, count):
    """Parameters, user, SPs and clearances: a mix of clear, grazing, hidden and tied links."""
    random = np.random.default_rng(seed)
    bearing, distance = random.uniform(0, 2 * np.pi, count), random.uniform(350, 700, count)
    sps = np.column_stack(
        [distance * np.sin(bearing), distance * np.cos(bearing), random.uniform(40, 250, count)]
    )
    choices = [
        random.uniform(5, 15, count),
        random.uniform(-2, 5, count),
        [-30] * count,
        [50] * count,
    ]
    clearance = np.choose(random.choice(4, count, p=[0.45, 0.3, 0.08, 0.17]), choices)
    p = Parameters(
        min_snr=random.choice([0, 0, 5, -4]),
        terrain_sigma=random.choice([1, 1, 0.5, 2]),
        internal=random.choice([1e-6, 1e-6, 1e-4, 3e-7, 0]),
        false_alarm=random.choice([1e-4, 1e-4, 1e-2, 1e-6]),
        missed=random.choice([1e-6, 1e-6, 1e-3, 1e-9]),
        lost_dof=int(random.choice([2, 3])),
    )
    return p, np.array([*random.uniform(-150, 150, 2), 1.5]), sps, clearance


def scenes(most):
    return st.builds(random_scene, st.integers(0, 2**32), st.integers(4, most))
