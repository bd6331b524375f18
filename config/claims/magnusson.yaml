source: Al Basheer, Lyu, Giffin and Parshad 2017
claims:
  - claim: Equilibrium at set T, adult
    study: magnusson_T_s_r
    at: {s: 0.01, r: 0.01}
    value: state_0_adult
    printed: 0.058844
    why: &slip Formula (A.1) solves a^2 + B*a + C = 0, while the equilibrium solves s*a^2 + B*a + C = 0.
  - claim: Equilibrium at set T, juvenile
    study: magnusson_T_s_r
    at: {s: 0.01, r: 0.01}
    value: state_0_juvenile
    printed: 0.005850
    why: *slip
  - claim: Equilibrium at set T, prey
    study: magnusson_T_s_r
    at: {s: 0.01, r: 0.01}
    value: state_0_prey
    printed: 1.162736
    why: *slip
  - claim: Formula (A.1) gives the printed adults at set T
    study: magnusson_A1_s_r
    at: {s: 0.01, r: 0.01}
    value: state_0_adult
    printed: 0.058844
  - claim: Formula (A.1) is an equilibrium, so its largest rate is 0
    study: magnusson_A1_s_r
    at: {s: 0.01, r: 0.01}
    value: residual
    printed: 0
    within: 1e-9
    why: *slip
  - claim: Turing instability at set T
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
    study: magnusson_T_s_r
    select: {regime: turing}
    take: count
    printed: "> 0"
    why: *slip
  - claim: Cells in that space with formula (A.1)
    study: magnusson_A1_s_r
    select: {regime: turing}
    take: count
    printed: "> 0"
  - claim: Cells in the Turing space of s against u
    study: magnusson_T_s_u
    select: {regime: turing}
    take: count
    printed: "> 0"
    why: *slip
  - claim: Cells in that space with formula (A.1)
    study: magnusson_A1_s_u
    select: {regime: turing}
    take: count
    printed: "> 0"
  - claim: Cells in the Turing space of s against t1
    study: magnusson_T_s_t1
    select: {regime: turing}
    take: count
    printed: "> 0"
    why: *slip
  - claim: Cells in that space with formula (A.1)
    study: magnusson_A1_s_t1
    select: {regime: turing}
    take: count
    printed: "> 0"
  - claim: Cells in the Turing space of s against m
    study: magnusson_T_s_m
    select: {regime: turing}
    take: count
    printed: "> 0"
    why: *slip
  - claim: Cells in that space with formula (A.1)
    study: magnusson_A1_s_m
    select: {regime: turing}
    take: count
    printed: "> 0"
  - claim: Cells in the Turing space of s against gamma
    study: magnusson_T_s_gamma
    select: {regime: turing}
    take: count
    printed: "> 0"
    why: *slip
  - claim: Cells in that space with formula (A.1)
    study: magnusson_A1_s_gamma
    select: {regime: turing}
    take: count
    printed: "> 0"
  - claim: Theorem 4. Cells without cannibalism that any diffusion could destabilise
    study: magnusson_s_gamma
    select: {s: 0, turing_possible: yes}
    take: count
    printed: 0
  - claim: Theorem 14. Its condition J11 > 0 holds at some equilibrium, so the largest J11 is
    study: magnusson_s_gamma
    where: n_interior > 0
    value: state_0_prey - 1 + gamma*s*state_0_juvenile
    take: max
    printed: "> 0"
    why: At an equilibrium J11 = -juvenile/adult. Turing instability needs s > 0 and gamma*m > 1 instead.
  - claim: Cells with gamma*m <= 1 that any diffusion could destabilise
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
    study: magnusson_s
    in: points
    select: {kind: hopf, interior: 1}
    value: s
    take: min
    printed: 1.001
    why: *slip
  - claim: Just below that value the equilibrium has given way to cycles
    study: magnusson_s
    select: {s: 0.9}
    value: n_hopf
    printed: 1
    why: *slip
  - claim: Above that value it is stable
    study: magnusson_s
    select: {s: 1.5}
    value: n_stable
    printed: 1
    why: *slip
  - claim: Its first Lyapunov coefficient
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
    study: magnusson_patterns
    in: simulation
    select: {s: 0.01}
    value: amplitude_prey
    printed: "> 0.01"
    why: *slip
  - claim: Conjecture 16. At set L cannibalism is a life boat for the prey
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
    study: magnusson_predator_lifeboat
    at: {s: 7.1, r: 1.1}
    value: lifeboat_adult
    printed: lifeboat
    untestable: >-
      The paper gives no parameter values for it, so these are our own. The Jacobian at (0, 0, t1/u) has no s in it,
      which suggests that cannibalism keeps the predators only from a large stock.
  - claim: Adults at the equilibrium that a large stock reaches
    study: magnusson_predator_lifeboat
    at: {s: 7.1, r: 1.1}
    value: state_1_adult
    recomputed: 0.33883756
  - claim: Theorem 4, for all parameters
    study: magnusson_theorems
    theorem: Theorem 4. Without cannibalism there is no Turing instability
    printed: holds
  - claim: Turing instability needs gamma*m >= 1, for all parameters
    study: magnusson_theorems
    theorem: Where gamma times m is below 1, there is no Turing instability
    recomputed: holds
  - claim: Cannibalism can induce Turing instability, so the statement that it never does fails
    study: magnusson_theorems
    theorem: Cannibalism never allows Turing instability
    printed: fails
  - claim: Remark 19. Under conditions (33), a state on the boundary is stable for any rate of cannibalism
    study: magnusson_theorems
    theorem: Remark 19. Under its conditions (33), a state on the boundary is stable despite cannibalism
    recomputed: holds
  - claim: Conjecture 18 needs stable coexistence under conditions (33), so the statement that there is none fails
    study: magnusson_theorems
    theorem: Under those conditions, the predators never coexist stably with their prey
    printed: fails
maps:
  - title: The Turing space of s against r
    variable: turing
    panels:
      Set T, with formula (A.1): magnusson_A1_s_r
      Set T, at the true equilibrium: magnusson_T_s_r
      Set H: magnusson_s_r
