source: Basheer, Quansah, Bhowmick and Parshad 2016
summary:
  - paper: Prey cannibalism can make Turing patterns where there are none without it (Figs 6 to 8).
    verdict: holds
    found: It does so at the paper's own values.
    agree: [patterns]
  - paper: Prey cannibalism never stabilises an unstable equilibrium (Conjecture 1 and Lemma 2.3).
    verdict: does not hold
    found: >-
      There are exact counterexamples to both. Such cases are rare among samples of the parameters, and so are easily
      missed.
    differ: [never_stabilises]
  - paper: Predator cannibalism can stabilise (Fig. 1).
    verdict: cannot be tested
    found: The paper does not give β1 for that figure. At our value it does.
    agree: [stabilises]
    untestable: [fig_1]
  - paper: >-
      Predator cannibalism does not stabilise where γ·β1 > β, and allows no new Turing instability where γ·β1 < β
      (Lemmas 2.1 and 4.5).
    verdict: does not hold
    found: There is an exact counterexample to each. The proofs leave out a part of what cannibalism does to the predators' own growth.
    differ: [predator_lemmas]
claims:
  - claim: Figs 2 to 4. The equilibrium is past a Hopf bifurcation
    study: holling_tanner_c_beta
    at: &fig_2 {alpha: 0.73, beta: 5.21, c1: 0.25, c: 1, d: 0.11, delta: 0.013}
    value: n_hopf
    printed: 1
  - claim: Prey at the equilibrium of Figs 2 to 4
    study: holling_tanner_c_beta
    at: *fig_2
    value: state_0_u
    recomputed: 0.01887425
  - claim: The baseline dies out, so the cycle is a life boat
    study: holling_tanner_c_beta
    at: *fig_2
    value: lifeboat_u
    recomputed: lifeboat
  - claim: Fig. 5. The equilibrium is stable
    study: holling_tanner_c_beta
    at: &fig_5 {alpha: 0.9, beta: 2.2, c1: 0.01, c: 0.25, d: 0.1, delta: 0.1}
    value: n_stable
    printed: 1
  - claim: Prey at the equilibrium of Fig. 5
    study: holling_tanner_c_beta
    at: *fig_5
    value: state_0_u
    recomputed: 0.13029934
  - claim: Figs 6 and 7a. Prey cannibalism induces Turing instability
    tag: patterns
    study: holling_tanner_c_beta
    at: &fig_6 {alpha: 1, beta: 7.35, c1: 0.01, c: 0.17, d: 0.01, delta: 0.32}
    value: effect
    printed: induces_turing
  - claim: Prey at the equilibrium of Figs 6 and 7a
    study: holling_tanner_c_beta
    at: *fig_6
    value: state_0_u
    recomputed: 0.01879615
  - claim: The mode of its pattern at t = 5000
    study: holling_tanner_figs_6_7
    in: simulation
    select: {c: 0.17}
    value: dominant_wavenumber
    recomputed: 40
    within: 0.5
  - claim: Fig. 7b. Without cannibalism there is no Turing instability
    tag: patterns
    study: holling_tanner_figs_6_7
    at: {c: 0}
    value: turing
    printed: none
  - claim: Fig. 8. There is Turing instability
    tag: patterns
    study: holling_tanner_c_beta
    at: &fig_8 {alpha: 1, beta: 2.72, c1: 0.01, c: 0.17, d: 0.01, delta: 0.32}
    value: turing
    printed: stationary
  - claim: Prey at the equilibrium of Fig. 8
    study: holling_tanner_c_beta
    at: *fig_8
    value: state_0_u
    recomputed: 0.12172307
  - claim: Fig. 9. There is no Turing instability
    study: holling_tanner_c_beta
    at: &fig_9 {alpha: 1.05, beta: 7.34, c1: 0.01, c: 0.2, d: 0.1, delta: 0.32}
    value: turing
    printed: none
  - claim: Prey at the equilibrium of Fig. 9
    study: holling_tanner_c_beta
    at: *fig_9
    value: state_0_u
    recomputed: 0.07883503
  - claim: Fig. 1. Predator cannibalism stabilises
    tag: fig_1
    study: holling_tanner_c_rho
    at: {c: 0, rho: 0.18}
    value: effect
    printed: stabilises
    untestable: The paper does not give beta1 for this figure, so that value is our own.
  - claim: At our values for Fig. 1, predator cannibalism stabilises
    tag: stabilises
    study: holling_tanner_c_rho
    at: {c: 0, rho: 0.18}
    value: effect
    recomputed: stabilises
  - claim: Conjecture 1. Samples in which prey cannibalism stabilises
    tag: never_stabilises
    study: holling_tanner_samples
    select: {effect: stabilises}
    take: count
    printed: 0
    why: They are rare, because few samples have a baseline that cycles. cases.csv lists them.
  - claim: Lemma 2.3. In its range, prey cannibalism leaves an unstable equilibrium unstable
    tag: never_stabilises
    study: holling_tanner_c_beta
    at: {alpha: 0.5, beta: 1.5, c1: 0.9, c: 0.91, d: 0.12, delta: 0.1}
    value: n_stable
    printed: 0
    why: Here the trace of the Jacobian goes from +0.197 to -0.191.
  - claim: Lemma 4.2, for all parameters
    study: holling_tanner_theorems
    theorem: Lemma 4.2. Without cannibalism, there is no Turing instability where the prey inhibit themselves
    printed: holds
  - claim: Conjecture 1, for all parameters
    tag: never_stabilises
    study: holling_tanner_theorems
    theorem: Conjecture 1. Prey cannibalism never stabilises
    printed: holds
  - claim: Lemma 2.3, for all parameters
    tag: never_stabilises
    study: holling_tanner_theorems
    theorem: Lemma 2.3. Weak prey cannibalism never stabilises
    printed: holds
  - claim: Lemma 3.1, for all parameters
    study: holling_tanner_theorems
    theorem: Lemma 3.1. With prey cannibalism, every orbit is bounded
    printed: holds
  - claim: Lemma 2.1, second part, for all parameters
    tag: predator_lemmas
    study: holling_tanner_theorems
    theorem: Lemma 2.1. Predator cannibalism does not stabilise where gamma times beta1 exceeds beta
    printed: holds
    why: Its proof follows the prey's entry of the Jacobian. A larger beta1 also makes the predators' own entry more negative.
  - claim: Lemma 4.5, first part, for all parameters
    tag: predator_lemmas
    study: holling_tanner_theorems
    theorem: Lemma 4.5. Predator cannibalism allows no new Turing instability where gamma times beta1 is below beta
    printed: holds
    why: Its proof needs the predators' nullcline to become flatter, which holds only while rho is small.
