"""Requests on the demo terrain, for the first run and for the contract's examples."""

DEMO_CENTER = {"lat": 36.22, "lon": -84.273}
DEMO_SITE = {"terrain_id": "demo", "name": "Demo", "area": {"center": DEMO_CENTER}}
DEMO_PREDICTION = {**DEMO_SITE, "layout": {"ring": {"count": 8, "altitude_m": 100}}}
