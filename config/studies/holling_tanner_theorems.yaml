title: What can cannibalism do in the Holling-Tanner model?
model: holling_tanner
theorems:
  - name: Lemma 4.2. Without cannibalism, there is no Turing instability where the prey inhibit themselves
    set: {c: 0, c1: 0}
    for_all: {alpha: &positive [0, .inf], beta: *positive, delta: *positive}
    where: beta*(alpha*beta + 2) < (alpha*beta + 1)^2
    never: {turing_possible: yes}
  - name: Conjecture 1. Prey cannibalism never stabilises
    for_all: &every {alpha: *positive, beta: *positive, c: *positive, c1: *positive, d: *positive, delta: *positive}
    where: c1 < c
    never: {effect: stabilises}
  - name: Lemma 2.3. Weak prey cannibalism never stabilises
    for_all: *every
    where: c1 < c and beta/(1 + alpha*beta) + d + c < 1 + c1
    never: {effect: stabilises}
  - name: Lemma 3.1. With prey cannibalism, every orbit is bounded
    for_all: *every
    shows: bounded
  - name: Lemma 2.1. Predator cannibalism does not stabilise where gamma times beta1 exceeds beta
    set: {c: 0, c1: 0}
    # The paper takes gamma and rho to be below 1, and beta1 to be above beta.
    for_all: &predators {alpha: [0, 1], beta: *positive, beta1: *positive, gamma: [0, 1], rho: [0, 1], delta: *positive}
    where: beta1 > beta and gamma*beta1 > beta
    never: {effect: stabilises}
  - name: Lemma 4.5. Predator cannibalism allows no new Turing instability where gamma times beta1 is below beta
    set: {c: 0, c1: 0}
    for_all: *predators
    where: beta1 > beta and gamma*beta1 < beta and beta*(alpha*beta + 2) < (alpha*beta + 1)^2
    never: {turing_possible: yes}
