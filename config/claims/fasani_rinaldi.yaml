source: Fasani and Rinaldi 2012
summary:
  - paper: Cannibal predators can make Turing patterns only in a system that cycles without cannibalism.
    verdict: holds
    found: This is proved here for all parameter values.
    agree: [main_result]
  - paper: In such a system, patterns form if the predators are cannibalistic enough, and disperse fast enough.
    verdict: holds
    found: >-
      At the paper's values they are possible for A from 0.81 to 5.73. At A = 2 the predators must diffuse over 158 times
      as fast as their prey.
    agree: [window, dispersal]
claims:
  - claim: Fig. 4. The cycle ends in a Hopf bifurcation, in A
    tag: window
    study: fasani_rinaldi_A
    in: points
    select: {kind: hopf, interior: 1}
    value: A
    printed: 0.81211
  - claim: Our value of that Hopf bifurcation, in A
    study: fasani_rinaldi_A
    in: points
    select: {kind: hopf, interior: 1}
    value: A
    recomputed: 0.81211020
  - claim: Its first Lyapunov coefficient
    study: fasani_rinaldi_A
    in: points
    select: {kind: hopf, interior: 1}
    value: l1
    recomputed: -4.355952e-2
  - claim: Between that point and where the prey stops activating, some diffusion gives Turing instability
    tag: window
    study: fasani_rinaldi_A
    where: 0.8121102 < A < 5.72761614
    value: turing_possible
    printed: yes
  - claim: Outside that range none does
    tag: window
    study: fasani_rinaldi_A
    where: A < 0.8121102 or A > 5.72761614
    value: turing_possible
    printed: no
  - claim: Prey at A = 2
    study: fasani_rinaldi_A
    select: {A: 2}
    value: state_0_x
    recomputed: 0.80347556
  - claim: At A = 2, dy/dx = 158.4 is too little
    tag: dispersal
    study: fasani_rinaldi_A
    at: {dy: 158.4}
    value: turing
    recomputed: none
  - claim: And 158.41 is enough
    tag: dispersal
    study: fasani_rinaldi_A
    at: {dy: 158.41}
    value: turing
    recomputed: stationary
  - claim: Cells that any diffusion could destabilise although the baseline does not cycle
    tag: main_result
    study: fasani_rinaldi_A_a
    select: {turing_possible: yes}
    where: a*K <= (e/h + d)/(e - d*h)
    take: count
    printed: 0
  - claim: The main result, for all parameters
    tag: main_result
    study: fasani_rinaldi_theorems
    theorem: The main result. There is no Turing instability unless the model cycles without cannibalism
    printed: holds
  - claim: Every orbit is bounded, for all parameters with E < 1
    study: fasani_rinaldi_theorems
    theorem: Every orbit is bounded
    recomputed: holds
