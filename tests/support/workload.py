"""A mix of jobs, and a way to tell that two runs of one gave the same result."""

import hashlib

from app.missions.demo import DEMO_SITE
from tests.support.checks import merged
from tests.support.terrain import CENTER

TINY_RADIUS_M = 20


def small(terrain_id, n=0):
    layout = {"ring": {"first_bearing_deg": n}}
    return "predictions", {"terrain_id": terrain_id, "area": {"center": CENTER}, "layout": layout}


def tiny(terrain_id, n=0, count=8):
    """13 sample points: nearly all of its cost is the service's own."""
    route, request = small(terrain_id, n)
    request["layout"]["ring"]["count"] = count
    return route, merged(request, area={"radius_m": TINY_RADIUS_M})


def doubtful(count, sigma_m):
    """On the demo site, where a large error in the heights leaves many links in doubt."""
    changes = {"layout": {"ring": {"count": count}}, "model": {"terrain_sigma_m": sigma_m}}
    return "predictions", DEMO_SITE | changes


def split(terrain_id, n=0, spacing_m=1.7):
    route, request = small(terrain_id, n)
    return route, merged(request, area={"spacing_m": spacing_m})


def plan(terrain_id, n=0):
    """Its counts of rounds end it long before its time limit, so it is repeatable."""
    _, request = small(terrain_id)
    search = {"seed": n, "time_limit_s": 15, "min_count": 5}
    return "plans", merged(request, area={"radius_m": 40}, search=search)


def endless(terrain_id):
    _, request = small(terrain_id)
    return "plans", merged(request, search={"time_limit_s": 600}, requirements={"max_error_m": 1})


def outcome(client, job):
    """The result without its timings, and a digest of the points."""
    result = dict(job["result"])
    assert not result.pop("search", {}).get("cut_by_time_limit")
    points = client.get(job["links"]["points"])
    points.raise_for_status()
    return result, hashlib.sha256(points.content).hexdigest()
