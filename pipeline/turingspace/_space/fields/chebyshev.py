"""One step of the Runge-Kutta-Chebyshev method (Sommeijer, Shampine and Verwer 1998), on a padded field.

The method is explicit and of order 2. Its stages follow the recurrence of the Chebyshev polynomials T_j, so that s of
them are stable up to a step of 0.65 s^2 over the fastest decay rate. Accuracy alone then sets the step.
"""

from typing import NamedTuple

from turingspace._compile.kernels import Array, inlined, vectorised
from turingspace._compile.stack import vector
from turingspace._space.fields.stencil import Stencil, fill_ghosts, with_movement

STABLE_REACH = 0.65

_DAMPING = 2 / 13  # This is the authors' value. It keeps the stability region off the real axis.


class _Chebyshev(NamedTuple):
    """One of the polynomials, at the point w0."""

    value: float
    slope: float
    curvature: float


@inlined
def _next(w0: float, last: _Chebyshev, before: _Chebyshev) -> _Chebyshev:
    return _Chebyshev(
        2.0 * w0 * last.value - before.value,
        2.0 * w0 * last.slope - before.slope + 2.0 * last.value,
        2.0 * w0 * last.curvature - before.curvature + 4.0 * last.slope,
    )


@vectorised
def chebyshev_step(
    p: Array,
    t: float,
    stencil: Stencil,
    field: Array,
    h: float,
    stages: int,
    scratch: Array,
    new: Array,
    error: Array,
) -> None:
    """Write the field after a step of length h, and an estimate of its error. `scratch` holds three fields.

    The stages are kept as changes from `field`, which keeps their rounding small. The letters are those of the paper.

    `p` holds the parameters, and `field` is the state at the time t. The results go to `new` and `error`. The
    polynomial T_s, with s = `stages`, is used at w0 + w1 z, where z is h times an eigenvalue. Each b is T_j''/T_j'^2 at
    w0, which makes stage j of order 2. The error is the paper's estimate, which is 0.8 times what the trapezoidal rule
    and the step differ by.
    """
    w0 = 1.0 + _DAMPING / stages**2
    last, before = _Chebyshev(w0, 1.0, 0.0), _Chebyshev(1.0, 0.0, 0.0)
    for _ in range(1, stages):
        last, before = _next(w0, last, before), last
    w1 = last.slope / last.curvature
    start_slope, change, older_change, mu = scratch[0], scratch[1], scratch[2], vector(4)
    latest, following = (new, error) if stages % 2 else (error, new)  # They take turns, and `new` has the last stage.
    with_movement(stencil.slopes, stencil, p, t, field, start_slope, ())
    last, before = _Chebyshev(w0, 1.0, 0.0), _Chebyshev(1.0, 0.0, 0.0)
    b_last = b_before = 0.25 / w0**2
    stage_time = t + h * w1 * b_last
    for i in range(len(field)):
        for c in range(field.shape[1]):
            change[i, c], older_change[i, c] = h * w1 * b_last * start_slope[i, c], 0.0
            latest[i, c] = field[i, c] + change[i, c]
    fill_ghosts(stencil.points, latest)
    for _ in range(1, stages):
        this = _next(w0, last, before)
        b = this.curvature / this.slope**2
        mu[0], mu[1] = 2.0 * w0 * b / b_last, -b / b_before  # These four are mu, nu, mu with a tilde, and a.
        mu[2], mu[3] = 2.0 * h * w1 * b / b_last, 1.0 - b_last * last.value
        earlier = mu, field, start_slope, change, older_change
        with_movement(stencil.stage, stencil, p, stage_time, latest, following, earlier)
        fill_ghosts(stencil.points, following)
        stage_time = t + h * w1 * this.curvature / this.slope
        last, before, b_last, b_before = this, last, b, b_last
        change, older_change, latest, following = older_change, change, following, latest
    with_movement(stencil.slopes, stencil, p, stage_time, new, error, ())
    for i in range(len(field)):
        for c in range(field.shape[1]):
            error[i, c] = 0.4 * h * (start_slope[i, c] + error[i, c]) - 0.8 * change[i, c]
    fill_ghosts(stencil.points, error)
