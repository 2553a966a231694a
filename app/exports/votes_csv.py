"""`votes.csv`: the paper's Table I."""

import csv
import io

from app.missions.results import PredictionResult

_STARTS_A_FORMULA = ("=", "+", "-", "@")


def votes_csv(result: PredictionResult, weights: bool = False) -> str:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(["area", "vote", *(_as_text(sp.name) for sp in result.service_points)])
    for area in result.hazardous_areas:
        for name, votes in area.vote_weights if weights else area.votes:
            writer.writerow([area.id, name, *votes])
    # Without a byte order mark, Excel reads UTF-8 in the machine's own code page.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()


def _as_text(name: str) -> str:
    return f"'{name}" if name.lstrip().startswith(_STARTS_A_FORMULA) else name
