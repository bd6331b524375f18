source: Takyi, Cooper, Dreher and McCrorey 2023
summary:
  - paper: Cannibalism among juvenile prey can stabilise the populations, and can destabilise them.
    verdict: holds
    found: It ends the oscillations of Fig. 3, and it destabilises a part of the map of c against K.
    agree: [both_effects]
  - paper: The model has folds, a Hopf bifurcation, a cusp and a Bogdanov-Takens point, and two stable states between the folds.
    verdict: holds in part
    found: >-
      All these points are there, and the numbers of the Hopf point differ from the paper's only slightly. But the
      lower state is stable only past that point, c = 0.442, and not all the way between the folds.
    agree: [points, two_states]
    differ: [hopf_digits, lower_state]
  - paper: Cannibalism can be a life boat for all three populations (Fig. 7).
    verdict: cannot be tested
    found: >-
      The text does not give c and c1 for that figure. At its other values there is such a life boat, once the gain from
      cannibalism c1 exceeds 0.56. That gain alone decides, even at c = 0, since the model does not tie it to the number
      that are eaten.
    agree: [least_gain]
    untestable: [lifeboat]
claims:
  - claim: Hopf bifurcation, in c
    tag: hopf_digits
    study: takyi_c
    in: points
    select: {kind: hopf, interior: 1}
    value: c
    printed: 0.442259
    why: &digits The two are close; the paper's value came from numerical continuation.
  - claim: The first Lyapunov coefficient of that Hopf bifurcation
    tag: hopf_digits
    study: takyi_c
    in: points
    select: {kind: hopf, interior: 1}
    value: l1
    printed: -6.6677e-4
    why: *digits
  - claim: The frequency at that Hopf bifurcation
    study: takyi_c
    in: points
    select: {kind: hopf, interior: 1}
    value: omega
    recomputed: 0.05148025
  - claim: Our value of that Hopf bifurcation, in c
    tag: points
    study: takyi_c
    in: points
    select: {kind: hopf, interior: 1}
    value: c
    recomputed: 0.44226194
  - claim: First fold, in c
    tag: points
    study: takyi_c
    in: points
    select: {kind: fold, interior: 1}
    value: c
    take: min
    printed: 0.21777
  - claim: Second fold, in c
    tag: points
    study: takyi_c
    in: points
    select: {kind: fold, interior: 1}
    value: c
    take: max
    printed: 0.711034
  - claim: Bogdanov-Takens point, in c
    tag: points
    study: takyi_c_K
    in: points
    select: {kind: bogdanov_takens, interior: 1}
    where: c < 0.2
    value: c
    printed: 0.0564
  - claim: Bogdanov-Takens point, in K
    tag: points
    study: takyi_c_K
    in: points
    select: {kind: bogdanov_takens, interior: 1}
    where: c < 0.2
    value: K
    printed: 3.5405
  - claim: Cusp, in c
    tag: points
    study: takyi_c_K
    in: points
    select: {kind: cusp, interior: 1}
    where: c < 0.2
    value: c
    printed: 0.03167
  - claim: Cusp, in K
    tag: points
    study: takyi_c_K
    in: points
    select: {kind: cusp, interior: 1}
    where: c < 0.2
    value: K
    printed: 3.29397
  - claim: Without cannibalism one equilibrium is stable
    study: takyi_c
    select: {c: 0}
    value: regime
    printed: stable
  - claim: Adults at the equilibrium without cannibalism
    study: takyi_c
    select: {c: 0}
    value: state_0_y
    recomputed: 27.32339417
  - claim: Stable branches between the folds, at c = 0.3
    tag: lower_state
    study: takyi_c
    select: {c: 0.3}
    value: n_stable
    printed: 2
    why: The lower branch becomes stable only at the Hopf point, c = 0.44226.
  - claim: The lowest equilibrium at c = 0.6
    study: takyi_c
    select: {c: 0.6}
    value: stability_0
    printed: stable
  - claim: Stable equilibria at c = 0.6
    tag: two_states
    study: takyi_c
    select: {c: 0.6}
    value: n_stable
    recomputed: 2
  - claim: Fig. 3. Without cannibalism the populations oscillate
    tag: both_effects
    study: takyi_figs_3_4
    at: {c: 0}
    value: regime
    printed: oscillatory
  - claim: Fig. 4. With cannibalism they settle
    tag: both_effects
    study: takyi_figs_3_4
    at: {c: 0.05}
    value: regime
    printed: stable
  - claim: Adults at the equilibrium of Fig. 4
    study: takyi_figs_3_4
    at: {c: 0.05}
    value: state_0_y
    recomputed: 0.03485318
  - claim: Cells of c against K in which cannibalism destabilises
    tag: both_effects
    study: takyi_c_K
    select: {effect: destabilises}
    take: count
    printed: "> 0"
  - claim: Fig. 6. All die out when r < delta and c1 < mu
    study: takyi_fig_6
    in: simulation
    value: outcome
    printed: extinction
  - claim: Fig. 7. Cannibalism is a life boat for the juveniles
    tag: lifeboat
    study: takyi_fig_7
    at: {c: 0.9}
    value: lifeboat_x
    printed: lifeboat
    untestable: &no_rates The text does not give c and c1 for this figure, so these values are our own.
  - claim: Fig. 7. Cannibalism is a life boat for the adults
    tag: lifeboat
    study: takyi_fig_7
    at: {c: 0.9}
    value: lifeboat_y
    printed: lifeboat
    untestable: *no_rates
  - claim: Fig. 7. Cannibalism is a life boat for the predators
    tag: lifeboat
    study: takyi_fig_7
    at: {c: 0.9}
    value: lifeboat_z
    printed: lifeboat
    untestable: *no_rates
  - claim: The least c1 with that life boat, to one step of the grid
    tag: least_gain
    study: takyi_lifeboat
    select: {lifeboat_z: lifeboat}
    value: c1
    take: min
    recomputed: 0.558333
    within: 0.002
  - claim: Theorem 5.1. Runs without predators that have a period
    study: takyi_no_predators
    in: simulation
    where: period > 0
    take: count
    printed: 0
  - claim: Lemma 2.2, under the conditions of its proof
    study: takyi_theorems
    theorem: Lemma 2.2. Under the conditions of its proof, every orbit is bounded
    printed: holds
  - claim: Theorem 2.3 (i), for all parameters
    study: takyi_theorems
    theorem: Theorem 2.3. Without cannibalism, everything dies out where adults die faster than they breed
    printed: holds
  - claim: Theorem 2.4 (i), for all parameters
    study: takyi_theorems
    theorem: Theorem 2.4. With little gain from cannibalism, everything still dies out
    printed: holds
  - claim: Theorems 2.3 (ii) and 2.4 (ii), for all parameters
    study: takyi_theorems
    theorem: Theorems 2.3 and 2.4. The equilibrium of the prey alone is never linearly stable
    printed: holds
  - claim: Theorem 5.1, for all parameters
    study: takyi_theorems
    theorem: Theorem 5.1. Without predators there are no cycles
    printed: holds
  - claim: Corollary 1, for all parameters
    study: takyi_theorems
    theorem: Corollary 1. Without predators or cannibalism there are no cycles
    printed: holds
