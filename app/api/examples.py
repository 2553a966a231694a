"""The examples that Swagger UI fills in. With --demo they run as they are."""

from typing import Any

from fastapi import Body

from app.api.dependencies import LATEST
from app.missions.demo import DEMO_CENTER, DEMO_PREDICTION, DEMO_SITE

DEMO_PLACE = "36°13.2'N 84°16.38'W"
_AROUND = ((4, 0), (3, 3), (0, 5), (-3, 3), (-4, 0), (-3, -3), (0, -5), (3, -3))
_RANGES_M = [454.3, 432.6, 381.0, 364.3, 381.4, 408.8, 429.9, 439.2]  # on the demo's ring


def body(**examples: dict[str, Any]) -> Any:
    return Body(openapi_examples={name: {"value": value} for name, value in examples.items()})


PREDICTION = body(
    ring=DEMO_PREDICTION,
    explicit_points={
        "area": {"center": DEMO_PLACE, "radius_m": 100},
        "layout": {
            "points": [
                {
                    "lat": round(DEMO_CENTER["lat"] + north / 1000, 4),
                    "lon": round(DEMO_CENTER["lon"] + east / 1000, 4),
                    "altitude_m": 120,
                }
                for north, east in _AROUND
            ]
        },
    },
)
PLAN = body(default={**DEMO_SITE, "search": {"time_limit_s": 10}})
SWEEP = body(
    altitude={**DEMO_SITE, "sweep": {"parameter": "altitude_m", "values": [60, 100, 150, 200, 300]}}
)
SIMULATION = body(latest_job={"job_id": LATEST, "trials": 1_000_000})
FIX = body(
    ranges={"ranges_m": _RANGES_M, "user_altitude_amsl_m": 663.9},
    no_barometer={"ranges_m": _RANGES_M},
)
