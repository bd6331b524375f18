"""One record for each variable of a simulation's cube."""

from collections.abc import Container

from turingspace._analyses.variables import SPECIES, Variable, giving_way
from turingspace._classes import Answer, PredictedPattern, Regime, Status
from turingspace._outcomes import Extinct, Outcome, Pattern, Reason
from turingspace._spec.simulation import SPACE, Settings

TIME, REPLICATE = "time", "replicate"

_BY_SPECIES = (SPECIES,)
SIMULATION = (
    Variable("outcome", "outcome", Outcome),
    Variable("reason", "why the run stopped", Reason),
    Variable("extinct", "extinction", Extinct, (), _BY_SPECIES),
    Variable("period", "period", "real"),
    Variable("forcing_multiple", "periods of the forcing in one of the cycle", "real", ("vary",)),
    Variable("lyapunov", "largest Lyapunov exponent", "real"),
    Variable("minimum", "lowest density in the long run", "real", (), _BY_SPECIES),
    Variable("maximum", "highest density in the long run", "real", (), _BY_SPECIES),
    Variable("judged_at", "time up to which the run was followed", "real"),
    Variable("pattern", "pattern", Pattern, ("space",)),
    Variable("amplitude", "range over space at the end", "real", ("space",), _BY_SPECIES),
    Variable("dominant_wavenumber", "dominant wavenumber at the end", "real", ("space",)),
    Variable("speed", "speed of the pattern along x", "real", ("space", "advection")),
    Variable("front_speed", "speed of the front", "real", ("line",)),
    Variable("regime", "regime by linear analysis", Regime, ("space",), compute=lambda a: a.regime),
    Variable(
        "predicted_pattern",
        "pattern near the threshold",
        PredictedPattern,
        ("space",),
        compute=lambda a: a.predicted_pattern,
    ),
    Variable("linear_growth", "growth rate of the fastest mode", "real", ("space",)),
    Variable("linear_wavenumber", "wavenumber of the fastest mode", "real", ("space",)),
    Variable("resolved", "the grid resolves the pattern", Answer, ("space",)),
    Variable("status", "status", Status),
)


def simulation_variables(settings: Settings, varied: Container[str], advection: bool) -> list[Variable]:
    offered = {"space": settings.cells, "vary": settings.forcing, "advection": advection}
    offered["line"] = settings.space == SPACE[:1]
    trajectory = Variable("trajectory", "density", "real", (), (TIME, SPECIES, *settings.space))
    return [trajectory, *(giving_way(v, varied) for v in SIMULATION if all(map(offered.get, v.needs)))]
