source: Fasani and Rinaldi 2012
claims:
  - claim: Hopf bifurcation, in A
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
    study: fasani_rinaldi_A
    where: 0.8121102 < A < 5.72761614
    value: turing_possible
    printed: yes
  - claim: Outside that range none does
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
    study: fasani_rinaldi_A
    at: {dy: 158.4}
    value: turing
    recomputed: none
  - claim: And 158.41 is enough
    study: fasani_rinaldi_A
    at: {dy: 158.41}
    value: turing
    recomputed: stationary
  - claim: Cells that any diffusion could destabilise although the baseline does not cycle
    study: fasani_rinaldi_A_a
    select: {turing_possible: yes}
    where: a*K <= (e/h + d)/(e - d*h)
    take: count
    printed: 0
  - claim: The main result, for all parameters
    study: fasani_rinaldi_theorems
    theorem: The main result. There is no Turing instability unless the model cycles without cannibalism
    printed: holds
  - claim: Every orbit is bounded, for all parameters with E < 1
    study: fasani_rinaldi_theorems
    theorem: Every orbit is bounded
    recomputed: holds
