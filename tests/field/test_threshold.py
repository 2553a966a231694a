import numpy as np
import pytest

from app.field import priors
from app.field.short_limit import short_limits
from app.field.threshold import allowing_gullies, new_room, threshold, trust_for

DRAWS = 200_000


def true_costs(trust, classes, least, fault, barometer):
    """The sum that bounds the cost at the true place, drawn with every fault at its worst."""
    random, shape = np.random.default_rng(0), (DRAWS, len(classes))
    grade = random.choice(len(trust.grade_shares), DRAWS, p=trust.grade_shares)
    hidden = random.random(shape) < np.maximum(priors.hidden_by_grade(), least)[grade][:, classes]
    z, price = random.standard_normal(shape), trust.reflection_cost[classes]
    short, faulty = np.minimum(z, 0) ** 2, random.random(shape) < fault
    whole = np.where(hidden, price + short, np.minimum(z**2, price + short))
    plain, bias = random.chisquare(1 + barometer, DRAWS), random.chisquare(1, DRAWS)
    short, whole = (
        np.where(faulty, trust.fault_cost, np.minimum(each, trust.fault_cost)).sum(axis=1)
        for each in (short, whole)
    )
    return plain + short, plain + bias + whole  # the short limit has the bias fitted


@pytest.mark.parametrize(
    ("count", "least", "fault", "barometer"),
    [
        (1, 0.02, 1e-6, 0),
        (4, 0.02, 1e-2, 1),
        (16, 0.02, 1e-6, 0),
        (16, 0.5, 0, 1),
        (40, 0.001, 1e-3, 0),
    ],
)
def test_the_true_place_fails_no_more_often_than_allowed_nor_far_less(
    count, least, fault, barometer
):
    trust, miss = allowing_gullies(trust_for(count, 0, least, fault, 0.01)), 0.01
    classes = np.random.default_rng(count).integers(8, priors.CLASS_COUNT, count).astype(np.uint8)
    short, whole = true_costs(trust, classes, least, fault, barometer)
    limit = threshold(trust, classes, 1000.0 if barometer else np.nan, new_room(trust))
    shares = np.mean(short > trust.short_limits[barometer, count]), np.mean(whole > limit)
    assert 0.4 * miss < sum(shares) <= miss
    assert shares[1] <= trust.miss_probability * 1.2


def least_short_costs(ratios):
    """With every link in sight. The best bias is fitted to the ranges that it leaves short."""
    random = np.random.default_rng(1)
    height, bias = random.standard_normal((2, DRAWS // 2, 1))
    errors, fitted = random.standard_normal((DRAWS // 2, len(ratios))) + ratios * bias, 0
    for _ in range(8):
        pulls = (errors < ratios * fitted) * ratios
        fitted = (pulls * errors).sum(axis=1, keepdims=True) / (1 + pulls @ ratios[:, None])
    return (height**2 + fitted**2)[:, 0] + (np.minimum(errors - ratios * fitted, 0) ** 2).sum(
        axis=1
    )


@pytest.mark.parametrize(("count", "ratio"), [(1, 1), (4, 3), (16, 0.86), (16, 0.1), (40, 0.5)])
def test_the_short_limit_is_the_quantile_of_the_least_short_cost(count, ratio):
    limit = short_limits(count, ratio, 0, 0, 0.01)[0, count]
    assert 0.008 < np.mean(least_short_costs(np.full(count, ratio)) > limit) < 0.011


def test_the_short_limit_holds_when_some_ranges_are_less_noisy():
    limit = short_limits(12, 0.5, 0, 0, 0.01)[0, 12]
    for ratios in (np.linspace(0.5, 5, 12), np.array([20] + [0.5] * 11)):
        assert np.mean(least_short_costs(ratios) > limit) < 0.01


def test_a_stricter_budget_raises_the_threshold():
    classes, found = np.full(12, priors.CLASS_COUNT - 1, np.uint8), []
    for miss in (1e-2, 1e-4, 1e-6, 1e-9):
        trust = trust_for(12, 0, 0.02, 1e-6, miss)
        found.append(threshold(trust, classes, np.nan, new_room(trust)))
    assert (np.diff(found) > 8).all()


def test_no_link_is_trusted_more_than_the_floor_or_its_record():
    assert (priors.cautious_prior(1e-4) >= priors.SHARE_HIDDEN - 1e-12).all()
    assert trust_for(8, 0, 0.02, 1e-6, 1e-4).reflection_cost.max() == pytest.approx(2 * np.log(49))
    assert not trust_for(8, 0, 0.5, 1e-6, 1e-4).reflection_cost.any()
    assert trust_for(8, 0, 0.02, 1e-6, 1e-4).reflection_cost[priors.class_of(np.nan)] == 0
