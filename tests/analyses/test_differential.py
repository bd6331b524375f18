"""Drawn food webs against mpmath, exact roots and SciPy, and against themselves after changes that alter nothing.

`FOOD_WEBS=first:last` chooses other seeds for the long run.
"""

import os
from collections import Counter

import pytest

from differential import Trial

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
