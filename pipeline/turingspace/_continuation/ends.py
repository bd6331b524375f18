"""Why a curve, a branch or a family of cycles stops: the words of the column `end`."""

WINDOW = "window"
CLOSED = "closed"
RANGE = "range"  # A species reaches a bound that it could cross.
LIMIT = "limit"  # A species dies out, or grows without bound.
MEETS = "meets_another"  # The curve goes on as something that is no bifurcation.
LONG_WAVE = "long_wave"
CORNER = "corner"  # It ends at a corner of abs, min or max.
HOPF = "hopf"
RESONANCE = "resonance"  # The multipliers of a torus curve become real.
INFINITE_PERIOD = "infinite_period"
STALLED = "stalled"
TOO_LONG = "too_long"
TOO_RARE = "too_rare"
CANARD = "canard"

UNFINISHED = {
    STALLED: "Newton's method did not converge, even for the shortest step",
    TOO_LONG: "it had not ended after the most steps allowed",
    TOO_RARE: "a density on the cycle is about to leave the range of floating point",
    CANARD: "cycles of all sizes lie at one place here, as in a canard explosion, so the fold cannot be told",
}
