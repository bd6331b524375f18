"""Drawn food webs against mpmath, exact roots and SciPy, and against themselves after changes that alter nothing.

`FOOD_WEBS=first:last` chooses other seeds for the long run.
"""

import os
from collections import Counter

import numpy as np
import pytest

from differential import Trial
from food_webs import drawn_web
from helpers import cube, words

FIRST, LAST = map(int, os.environ.get("FOOD_WEBS", "0:2000").split(":"))
BATCH = 100
ONCE_WRONG = [669, 1043, 1956]  # A root of these is easily lost, to a poor pivot or to underflow.


@pytest.mark.parametrize("seed", [*range(22), *ONCE_WRONG])
def test_a_drawn_food_web(seed):
    counts = Trial(seed).everything()
    assert counts["cells held to mpmath"] > 0
    assert counts["cells compared after a change"] > 0


@pytest.mark.slow
@pytest.mark.parametrize("first", range(FIRST, LAST, BATCH))
def test_many_drawn_food_webs(first, record_property):
    counts, disagreements = Counter(), {}
    for seed in range(first, min(first + BATCH, LAST)):
        try:
            counts += Trial(seed).everything()
        except AssertionError as error:
            disagreements[seed] = str(error)
    record_property("counts", {name: int(count) for name, count in counts.items()})
    assert not disagreements
    doubtful = sum(counts[f"cells {kind}"] for kind in ("marginal", "degenerate", "failed", "ok, but undecided"))
    assert doubtful < 0.01 * counts["cells"], counts


@pytest.mark.parametrize("seed", [75, 125, 137, pytest.param(152, marks=pytest.mark.slow)])
def test_a_huge_burst_is_not_growth_without_bound(seed):
    """Every producer limits itself, and every consumer dies without food, so each drawn web is bounded."""
    web = drawn_web(seed)
    dynamics = np.array(words(cube(web.model(), web.axes, attractors=True).dynamics))
    assert "unbounded" not in dynamics
    assert (dynamics == "undecided").mean() < 0.1


@pytest.mark.parametrize(
    "seed", [22, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (28, 33, *range(40, 100)))]
)
def test_units_change_no_attractor(seed):
    webs = drawn_web(seed), drawn_web(seed, other_units=True)
    first, second = (cube(web.model(), web.axes, attractors=True) for web in webs)
    for name in ("dynamics", "persistence"):
        one, other = np.array(words(first[name])), np.array(words(second[name]))
        decided = (one != "undecided") & (other != "undecided")
        assert decided.mean() > 0.5
        assert (one == other)[decided].all()
