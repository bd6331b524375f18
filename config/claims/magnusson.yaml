source: Al Basheer, Lyu, Giffin and Parshad 2017
sets:
  T:
    about: the values of the paper's Turing figures
    values: {r: 0.01, m: 0.1, gamma: 0.01, s: 0.01, u: 0.13, t1: 0.21, d1: 1e-11, d2: 1.7e-8, d3: 0.9}
  H:
    about: the values of the paper's figures of a Hopf bifurcation, with diffusion of our choice
    values: {r: 0.5, m: 1, gamma: 1.5, s: 0.5, u: 0.1, t1: 1.3, d1: 1e-3, d2: 1e-3, d3: 1}
  L:
    about: the values of the paper's life boat
    values: {r: 0.01, m: 0.01, gamma: 0.01, s: 0.1, u: 0.062, t1: 0.09}
summary:
  - paper: Cannibalism can make Turing patterns, which are impossible without it (Theorems 4 and 14).
    verdict: holds in part
    found: >-
      That is true, but the paper's condition for them is wrong. Theorem 14 asks that adults speed their own growth, and
      they do so at no equilibrium. Patterns need cannibalism, s > 0, and also γ·m > 1. Set H has γ·m = 1.5, and at its
      r = 0.5 they start at s = 0.34.
    agree: [needs_cannibalism, needs_gain, patterns_at_H]
    differ: [theorem_14]
  - paper: At set T there are Turing spaces of s against r, u, t1, m and γ.
    verdict: does not hold
    found: >-
      All five are empty. The paper's formula (A.1) for the equilibrium drops a factor s, so it is no equilibrium unless
      s = 1. With that formula we find such spaces too. But throughout these maps γ·m < 1, and there no Turing
      instability of the true equilibrium is possible. That is why our maps of patterns stand at set H, and not at set T.
    agree: [with_the_formula, needs_gain]
    differ: [no_equilibrium, spaces_at_T]
    map: The Turing space of s against r
  - paper: At set H the populations cycle below s = 1.001, and are stable above it.
    verdict: does not hold
    found: >-
      It is the other way round. The equilibrium is stable below s = 0.982, and cannibalism then starts a cycle. The
      paper's result also comes from formula (A.1).
    agree: [cycle_at_H]
    differ: [hopf]
  - paper: Cannibalism among the predators is a life boat for their prey (Conjecture 16).
    verdict: holds
    found: At set L the prey is lost without cannibalism, and recovers from rarity with it.
    agree: [prey_lifeboat]
  - paper: Cannibalism lets the predators themselves recover from a small stock (Conjecture 18).
    verdict: cannot be tested
    found: The paper gives no values for this. At ours, cannibalism keeps the predators only from a large enough stock.
    agree: [large_stock]
    untestable: [predator_lifeboat]
claims:
  - claim: Equilibrium at set T, adult
    tag: no_equilibrium
    study: magnusson_T_s_r
    at: {s: 0.01, r: 0.01}
    value: state_0_adult
    printed: 0.058844
    why: &slip >-
      The paper's formula (A.1) for the equilibrium drops a factor s. At an equilibrium, the density a of adults solves
      s·a² + B·a + C = 0, where B = m − s·t1 + s·u − r·s·u·γ and C = m·u − r·u − m·t1. The formula solves
      a² + B·a + C = 0, so it is an equilibrium only at s = 1.
  - claim: Equilibrium at set T, juvenile
    tag: no_equilibrium
    study: magnusson_T_s_r
    at: {s: 0.01, r: 0.01}
    value: state_0_juvenile
    printed: 0.005850
    why: *slip
  - claim: Equilibrium at set T, prey
    tag: no_equilibrium
    study: magnusson_T_s_r
    at: {s: 0.01, r: 0.01}
    value: state_0_prey
    printed: 1.162736
    why: *slip
  - claim: Formula (A.1) gives the printed adults at set T
    tag: with_the_formula
    study: magnusson_A1_s_r
    at: {s: 0.01, r: 0.01}
    value: state_0_adult
    printed: 0.058844
  - claim: Formula (A.1) is an equilibrium, so its largest rate is 0
    tag: no_equilibrium
    study: magnusson_A1_s_r
    at: {s: 0.01, r: 0.01}
    value: residual
    printed: 0
    within: 1e-9
    why: *slip
  - claim: Turing instability at set T
    tag: spaces_at_T
    study: magnusson_T_s_r
    at: {s: 0.01, r: 0.01}
    value: turing
    printed: stationary
    why: *slip
  - claim: Peak growth rate at the printed point
    study: magnusson_A1_s_r
    at: {s: 0.01, r: 0.01}
    value: growth
    recomputed: 0.1962
  - claim: Cells in the Turing space of s against r
    tag: spaces_at_T
    study: magnusson_T_s_r
    select: {regime: turing}
    take: count
    printed: "> 0"
    why: *slip
  - claim: Cells in the space of s against r that formula (A.1) gives
    tag: with_the_formula
    study: magnusson_A1_s_r
    select: {regime: turing}
    take: count
    printed: "> 0"
  - claim: Cells in the Turing space of s against u
    tag: spaces_at_T
    study: magnusson_T_s_u
    select: {regime: turing}
    take: count
    printed: "> 0"
    why: *slip
  - claim: Cells in the space of s against u that formula (A.1) gives
    tag: with_the_formula
    study: magnusson_A1_s_u
    select: {regime: turing}
    take: count
    printed: "> 0"
  - claim: Cells in the Turing space of s against t1
    tag: spaces_at_T
    study: magnusson_T_s_t1
    select: {regime: turing}
    take: count
    printed: "> 0"
    why: *slip
  - claim: Cells in the space of s against t1 that formula (A.1) gives
    tag: with_the_formula
    study: magnusson_A1_s_t1
    select: {regime: turing}
    take: count
    printed: "> 0"
  - claim: Cells in the Turing space of s against m
    tag: spaces_at_T
    study: magnusson_T_s_m
    select: {regime: turing}
    take: count
    printed: "> 0"
    why: *slip
  - claim: Cells in the space of s against m that formula (A.1) gives
    tag: with_the_formula
    study: magnusson_A1_s_m
    select: {regime: turing}
    take: count
    printed: "> 0"
  - claim: Cells in the Turing space of s against gamma
    tag: spaces_at_T
    study: magnusson_T_s_gamma
    select: {regime: turing}
    take: count
    printed: "> 0"
    why: *slip
  - claim: Cells in the space of s against gamma that formula (A.1) gives
    tag: with_the_formula
    study: magnusson_A1_s_gamma
    select: {regime: turing}
    take: count
    printed: "> 0"
  - claim: Theorem 4. Cells without cannibalism that any diffusion could destabilise
    tag: needs_cannibalism
    study: magnusson_s_gamma
    select: {s: 0, turing_possible: yes}
    take: count
    printed: 0
  - claim: Theorem 14. At some equilibrium, J11, the slope of the adults' growth by their own density, is positive
    tag: theorem_14
    study: magnusson_s_gamma
    where: n_interior > 0
    value: state_0_prey - 1 + gamma*s*state_0_juvenile
    take: max
    printed: "> 0"
    why: >-
      J11, the adults' own entry of the Jacobian, is −juvenile/adult at every equilibrium. Turing instability needs
      s > 0 and γ·m > 1 instead.
  - claim: Cells with gamma*m <= 1 that any diffusion could destabilise
    tag: needs_gain
    study: magnusson_s_gamma
    select: {turing_possible: yes}
    where: gamma*m <= 1
    take: count
    recomputed: 0
  - claim: Equilibrium at set H, adult
    study: magnusson_s
    select: {s: 0.5}
    value: state_0_adult
    recomputed: 1.25966098
  - claim: Equilibrium at set H, juvenile
    study: magnusson_s
    select: {s: 0.5}
    value: state_0_juvenile
    recomputed: 0.38643926
  - claim: Equilibrium at set H, prey
    study: magnusson_s
    select: {s: 0.5}
    value: state_0_prey
    recomputed: 0.40339019
  - claim: Turing instability starts at set H, in s
    tag: patterns_at_H
    study: magnusson_s
    in: points
    select: {kind: turing, interior: 1}
    value: s
    take: min
    recomputed: 0.33719242
  - claim: Growth rate at set H
    study: magnusson_s
    select: {s: 0.5}
    value: growth
    recomputed: 0.00780011
  - claim: Wavenumber at set H
    study: magnusson_s
    select: {s: 0.5}
    value: wavenumber
    recomputed: 4.514998
  - claim: Growth rate at set H with the diffusion of set T
    study: magnusson_s
    at: {d1: 1e-11, d2: 1.7e-8, d3: 0.9}
    value: growth
    recomputed: 0.04858870
  - claim: Hopf bifurcation at set H, in s
    tag: hopf
    study: magnusson_s
    in: points
    select: {kind: hopf, interior: 1}
    value: s
    take: min
    printed: 1.001
    why: *slip
  - claim: Just below that value the equilibrium has given way to cycles
    tag: hopf
    study: magnusson_s
    select: {s: 0.9}
    value: n_hopf
    printed: 1
    why: *slip
  - claim: Above that value it is stable
    tag: hopf
    study: magnusson_s
    select: {s: 1.5}
    value: n_stable
    printed: 1
    why: *slip
  - claim: Our value of that Hopf bifurcation, in s
    tag: cycle_at_H
    study: magnusson_s
    in: points
    select: {kind: hopf, interior: 1}
    value: s
    take: min
    recomputed: 0.98231484
  - claim: The first Lyapunov coefficient of that Hopf bifurcation
    study: magnusson_s
    in: points
    select: {kind: hopf, interior: 1}
    where: s < 2
    value: l1
    recomputed: -6.402401e-3
  - claim: A second Hopf bifurcation restores stability, in s
    study: magnusson_s
    in: points
    select: {kind: hopf, interior: 1}
    value: s
    take: max
    recomputed: 4.98552203
  - claim: Period of the cycle at s = 1.5
    tag: cycle_at_H
    study: magnusson_cycle
    in: simulation
    select: {s: 1.5}
    value: period
    recomputed: 13.81713
    within: 1e-4
  - claim: Most adults on that cycle
    study: magnusson_cycle
    in: simulation
    select: {s: 1.5}
    value: maximum_adult
    recomputed: 3.609198
    within: 1e-5
  - claim: A simulation at set T forms a pattern, so the prey's range over space is
    tag: spaces_at_T
    study: magnusson_patterns
    in: simulation
    select: {s: 0.01}
    value: amplitude_prey
    printed: "> 0.01"
    why: *slip
  - claim: Conjecture 16. At set L cannibalism is a life boat for the prey
    tag: prey_lifeboat
    study: magnusson_prey_lifeboat
    at: {s: 0.1, r: 0.01}
    value: lifeboat_prey
    printed: lifeboat
  - claim: Prey at the equilibrium of set L
    study: magnusson_prey_lifeboat
    at: {s: 0.1, r: 0.01}
    value: state_0_prey
    recomputed: 0.39562569
  - claim: Conjecture 18. Cannibalism lets predators recover from a small stock
    tag: predator_lifeboat
    study: magnusson_predator_lifeboat
    at: {s: 7.1, r: 1.1}
    value: lifeboat_adult
    printed: lifeboat
    untestable: >-
      The paper gives no parameter values for it, so these are our own. The Jacobian at (0, 0, t1/u) has no s in it,
      which suggests that cannibalism keeps the predators only from a large stock.
  - claim: At our values cannibalism keeps the predators from some starts only
    tag: large_stock
    study: magnusson_predator_lifeboat
    at: {s: 7.1, r: 1.1}
    value: lifeboat_adult
    recomputed: conditional
  - claim: Adults at the equilibrium that a large stock reaches
    study: magnusson_predator_lifeboat
    at: {s: 7.1, r: 1.1}
    value: state_1_adult
    recomputed: 0.33883756
  - claim: Theorem 4, for all parameters
    tag: needs_cannibalism
    study: magnusson_theorems
    theorem: Theorem 4. Without cannibalism there is no Turing instability
    printed: holds
  - claim: Turing instability needs gamma*m >= 1, for all parameters
    tag: needs_gain
    study: magnusson_theorems
    theorem: Where gamma times m is below 1, there is no Turing instability
    recomputed: holds
  - claim: Cannibalism can induce Turing instability. To check this, its opposite must be refuted
    tag: needs_cannibalism
    study: magnusson_theorems
    theorem: Cannibalism never allows Turing instability
    printed: fails
  - claim: Remark 19. Under conditions (33), a state on the boundary is stable for any rate of cannibalism
    study: magnusson_theorems
    theorem: Remark 19. Under its conditions (33), a state on the boundary is stable despite cannibalism
    recomputed: holds
  - claim: Stable coexistence is possible under conditions (33), as Conjecture 18 needs. To check this, its opposite must be refuted
    study: magnusson_theorems
    theorem: Under those conditions, the predators never coexist stably with their prey
    printed: fails
maps:
  - title: The Turing space of s against r
    variable: turing
    panels:
      Set T, with formula (A.1): magnusson_A1_s_r
      Set T, at the true equilibrium: magnusson_T_s_r
      Set H, at the true equilibrium: magnusson_s_r
  - title: The Turing space of s against u
    variable: turing
    panels:
      Set T, with formula (A.1): magnusson_A1_s_u
      Set T, at the true equilibrium: magnusson_T_s_u
      Set H, at the true equilibrium: magnusson_s_u
  - title: The Turing space of s against t1
    variable: turing
    panels:
      Set T and r = 0.1, with formula (A.1): magnusson_A1_s_t1
      Set T and r = 0.1, at the true equilibrium: magnusson_T_s_t1
      Set H, at the true equilibrium: magnusson_s_t1
