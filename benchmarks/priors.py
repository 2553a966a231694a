"""The link priors, on terrain that they were not fitted to."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np

from app.field import priors
from benchmarks.common import Row
from benchmarks.fit_priors import sites

BANDS = (0.5, 1, 2, 3, 4, 6, np.inf)
LEAST = 0.02
CLEAR = 2.5  # a margin


def run(scratch: Path) -> Iterator[Row]:
    held_out = list(sites(False, 20, 400))
    hidden = np.vstack([site.hidden for site in held_out])
    margins = np.vstack([site.margins() for site in held_out])
    classes = np.digitize(margins, priors.EDGES).astype(np.uint8)
    prior = priors.cautious_prior(LEAST)[classes]
    yield Row("Held-out flights of 16 links", f"{len(hidden):,}")
    for low, high in pairwise(BANDS):
        band = (margins >= low) & (margins < high)
        found, allowed = hidden[band].mean(), prior[band].mean()
        yield Row(
            f"Hidden, of margin {low:g} to {high:g}",
            f"{found:.2%}",
            f"{allowed:.2%}",
            found <= allowed,
        )
    clear = margins >= CLEAR
    counts = _counts_by_the_grades(classes[::20], clear[::20])
    for many in (2, 3, 5, 7, 9):
        found, allowed = np.mean((hidden & clear).sum(axis=1) >= many), counts[many:].sum()
        yield Row(
            f"{many} or more of margin {CLEAR:g} hidden at once",
            f"{found:.3%}",
            f"{allowed:.3%}",
            found <= allowed,
        )


def _counts_by_the_grades(classes: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """The chance of each number of hidden links, among those counted."""
    chances = np.maximum(priors.hidden_by_grade(), LEAST)[:, classes] * counted
    masses = np.zeros((*chances.shape[:2], classes.shape[1] + 1))
    masses[..., 0] = 1
    for chance in np.moveaxis(chances, 2, 0)[..., None]:
        masses = masses * (1 - chance) + np.roll(masses, 1, axis=2) * chance
    return priors.GRADE_SHARES @ masses.mean(axis=1)
