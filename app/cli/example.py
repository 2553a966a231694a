"""`etastar example`: a first prediction, on the demo terrain."""

import json
import os
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from app.errors import CannotStart
from app.missions.demo import DEMO_PREDICTION

_START_S = 600


def run_example(url: str, api_keys: Sequence[str], parent_pid: int | None) -> None:
    headers = {"Authorization": f"Bearer {api_keys[0]}"} if api_keys else {}
    if not _became_ready(url, parent_pid):
        return
    try:
        job = _call(f"{url}/v1/predictions?wait=300", headers, json.dumps(DEMO_PREDICTION).encode())
    except HTTPError as error:
        raise CannotStart(f"The example was refused: {json.load(error)['detail']}") from None
    if not (result := job["result"]):
        raise CannotStart(f"The example did not succeed: see {url}{job['links']['self']}")
    lines = [
        f"\nExample prediction on the demo terrain: {result['verdict']}",
        *(f"  - {reason['message']}" for reason in result["reasons"]),
        f"\n  Map page  {url}/",
        f"  API docs  {url}/docs",
        f"  This job  {url}{job['links']['self']}",
        f"  Its map   {url}{job['links']['map_png']}\n",
    ]
    print("\n".join(lines), flush=True)


def _became_ready(url: str, parent_pid: int | None) -> bool:
    """False if the server that we were started with has gone, having said why itself."""
    deadline_s = time.monotonic() + _START_S
    while time.monotonic() < deadline_s:
        time.sleep(1)
        if parent_pid not in (None, os.getppid()):
            return False
        with suppress(OSError, ValueError):
            return bool(_call(f"{url}/readyz", {}))
    raise CannotStart(f"No server became ready at {url}.")


def _call(url: str, headers: dict[str, str], body: bytes | None = None) -> Any:
    direct = build_opener(ProxyHandler({}))
    with direct.open(Request(url, body, headers), timeout=330) as response:
        return json.load(response)
