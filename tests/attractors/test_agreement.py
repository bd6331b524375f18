"""What `sweep` says of stability and life boats is what long simulations do."""

import pytest

from agreement import RANGES, compare
from helpers import cube, words


@pytest.mark.parametrize("name", RANGES)
@pytest.mark.lengthy
def test_random_cells(name):
    counts, wrong = compare(name)
    assert wrong == []
    assert sum(count for what, count in counts.items() if "undecided" in what) < 0.02 * counts.total()
    assert counts["lifeboat: lifeboat agrees"] + counts["lifeboat: conditional agrees"] >= 5
    assert min(counts[f"stability: {kind} agrees"] for kind in ("stable", "oscillatory", "saddle")) >= 5


def test_prey_that_sinks_while_predators_explode_is_not_saved():
    """With rho*beta > 1 the predator grows without bound, and the prey then falls at the rate 1/alpha - 1 - c1."""
    values = {"alpha": 0.38, "beta": 8.84, "c1": 0.355, "c": 0.57, "d": 0.157, "delta": 0.734, "rho": 0.187}
    assert words(cube("holling_tanner", values=values)["lifeboat"]) == ["none", "lifeboat"]
