source: Banerjee and Abbas 2014
summary:
  - paper: The model makes a variety of stationary and changing patterns, in its Turing and Turing-Hopf domains.
    verdict: cannot be tested
    found: >-
      The text that we have ends before its parameter values. At ours, patterns start once the predators diffuse 5.22 times
      as fast as their prey, and a simulation shows cold spots. This model has no cannibalism.
    agree: [threshold, spots]
    untestable: [patterns]
claims:
  - claim: Prey at the equilibrium
    study: banerjee_abbas_alpha
    select: {alpha: 2}
    value: state_0_u
    recomputed: 0.22871355
  - claim: Growth rate of the fastest mode
    study: banerjee_abbas_alpha
    select: {alpha: 2}
    value: growth
    recomputed: 0.06483276
  - claim: Its wavenumber
    study: banerjee_abbas_alpha
    select: {alpha: 2}
    value: wavenumber
    recomputed: 0.2726605
  - claim: d = 5.2217 is too little for Turing instability
    tag: threshold
    study: banerjee_abbas_alpha
    at: {d: 5.2217}
    value: turing
    recomputed: none
  - claim: And 5.2218 is enough
    tag: threshold
    study: banerjee_abbas_alpha
    at: {d: 5.2218}
    value: turing
    recomputed: stationary
  - claim: Hopf bifurcation, in alpha
    study: banerjee_abbas_alpha
    in: points
    select: {kind: hopf, interior: 1}
    value: alpha
    recomputed: 2.00870101
  - claim: The regime at alpha = 2.1
    study: banerjee_abbas_alpha
    select: {alpha: 2.1}
    value: regime
    recomputed: turing_hopf
  - claim: The pattern at t = 1000
    tag: spots
    study: banerjee_abbas_spots
    in: simulation
    value: pattern
    recomputed: cold_spots
  - claim: Runs in the Turing and Turing-Hopf domains that show hot spots
    tag: patterns
    study: banerjee_abbas_patterns
    in: simulation
    select: {pattern: hot_spots}
    take: count
    printed: "> 0"
    untestable: &our_values The text that we have gives no parameter values, so this map has our own.
  - claim: Runs in the Turing and Turing-Hopf domains that show cold spots
    tag: patterns
    study: banerjee_abbas_patterns
    in: simulation
    select: {pattern: cold_spots}
    take: count
    printed: "> 0"
    untestable: *our_values
  - claim: Runs in the Turing and Turing-Hopf domains that show a labyrinth
    tag: patterns
    study: banerjee_abbas_patterns
    in: simulation
    select: {pattern: stripes}
    take: count
    printed: "> 0"
    untestable: *our_values
  - claim: Runs in the Turing and Turing-Hopf domains that show chaos
    tag: patterns
    study: banerjee_abbas_patterns
    in: simulation
    select: {pattern: waves_or_chaos}
    take: count
    printed: "> 0"
    untestable: *our_values
  - claim: Every orbit is bounded, for all parameters
    study: banerjee_abbas_theorems
    theorem: Every orbit is bounded
    recomputed: holds
  - claim: There is no coexistence where beta < gamma, for all parameters
    study: banerjee_abbas_theorems
    theorem: Predators that cannot invade have no equilibrium with their prey
    recomputed: holds
