"""Every threshold by which a field's end is judged.

A field is judged from *frames* of the last quarter of its run. Its *contrast* is its standard deviation over space,
relative to its largest magnitude. A *hop* is the distance between two successive frames, in standard deviations.
"""

from turingspace._outcomes import LOST_SHARE_OF_PEAK


class Thresholds:
    # Loss
    lost: float = LOST_SHARE_OF_PEAK  # Figures and runs without space share this one.
    same_rate: float = 0.01  # A decline is exponential if its rate changes by under this share.
    far_down: float = 0.01  # Below this share of a peak crowding no longer acts, and a species is dying or in a trough.

    # Flatness
    rounding: float = 1e-9  # A smaller contrast, or relative change, may be the rounding of many steps.
    faint: float = 0.01  # A smaller contrast obeys the linear equations, so it goes on fading
    fading: float = 0.7  # once it has fallen by this factor, which is more than the frames' sampling can explain.
    seed: float = 1e-12  # An unstable mode can grow from a larger relative ripple. A smaller one is only rounding.

    # Settling
    settled: float = 0.05  # A mean or an amplitude has settled if it has under this share still to go.
    neutral: float = 1e-7  # In e-folds a run, this is the slowest rate. A conserved total's 0 would magnify rounding.
    no_trend: float = 1e-4  # A smaller relative change may be the error of the steps, and is not extrapolated.
    clear_trend: float = 4.0  # In a moving field, a trend must be this multiple of the scatter. One swing gives less.
    e_folds: float = 3.0  # An oscillation that is damped by more over the run fails the test of `lasting`.

    # Motion
    farthest_while_still: float = 0.6  # Defects that heal in a still pattern move it by fewer standard deviations.
    to_and_fro: float = 2.5  # A field goes to and fro if its path is this multiple of its reach. One return gives 2.
    least_hop: float = 0.02  # Smaller hops are the last ringing of a still pattern.
    clear_hop: float = 0.05  # Waves have larger ones. Between the two, healing defects can hide that a ringing fades.
    lasting: float = (
        0.6  # Late motion is this share of early motion in a lasting wave, whichever phases the frames hit.
    )
    least_travel: float = 0.02  # A front is under way if it moves by this share of its own width,
    unslowed: float = 0.7  # and its late speed is this share of its early one. A slower one is coming to rest.
    one_way: float = 0.7  # Net gain or loss, or a shift, explains this share of its change. Healing defects give less.
    across_the_flow: float = 1e-4  # A pattern with a smaller share of its variance along x has no crests to follow.
    stands: float = 1e-6  # A phase that turns by less over all the frames has not moved.
    repeats: float = 0.01  # A forced field repeats if it comes back within this share of its motion.
    nearly_repeats: float = 0.25  # Within this share, it follows the seasons and may yet lock, so it is no wave.
    persistent: float = 0.7  # A noisy pattern stands still if this share of its variance survives the mean over time.

    # Shapes. These five define their classes, so another value moves the border between two of them.
    skewed: float = 0.5  # On a line, spots have this skewness. A sine has 0, and peaks that fill a third have 0.7.
    round_area: float = 2.2  # A round patch has under so many areas of its largest disc. A stripe of 2 by 1 has 2.3.
    mostly_round: float = 0.57  # With this share of the area in round patches, there are four spots to each stripe.
    hardly_round: float = 0.25  # With this share, there is one.
    one_hump: float = 2.5  # The waves of a single hump have at most this multiple of the lowest wavenumber.
