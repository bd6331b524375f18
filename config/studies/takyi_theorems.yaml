title: Bounds, extinction and cycles, where juvenile prey eat each other
model: takyi
theorems:
  - name: Lemma 2.2. Under the conditions of its proof, every orbit is bounded
    for_all: &every
      {alpha: &positive [0, .inf], alpha1: *positive, c: *positive, c1: *positive, d: *positive, d1: *positive,
       delta: *positive, m: *positive, mu: *positive, nu: *positive, r: *positive, K: *positive}
    where: r < delta and c1 < mu
    shows: bounded
  - name: Theorem 2.3. Without cannibalism, everything dies out where adults die faster than they breed
    set: {c: 0, c1: 0}
    for_all: &without_cannibalism
      {alpha: *positive, alpha1: *positive, d1: *positive, delta: *positive, m: *positive, mu: *positive, nu: *positive,
       r: *positive, K: *positive}
    where: r < delta
    shows: global_stability
  - name: Theorem 2.4. With little gain from cannibalism, everything still dies out
    for_all: *every
    where: r < delta and c1 < mu
    shows: global_stability
  - name: Theorems 2.3 and 2.4. The equilibrium of the prey alone is never linearly stable
    for_all: *every
    never: {n_stable_boundary: "> 0"}
  - name: Theorem 5.1. Without predators there are no cycles
    without: z
    for_all: {c: *positive, c1: *positive, d: *positive, delta: *positive, m: *positive, mu: *positive, r: *positive, K: *positive}
    shows: no_cycles
  - name: Corollary 1. Without predators or cannibalism there are no cycles
    without: z
    set: {c: 0, c1: 0}
    for_all: {delta: *positive, m: *positive, mu: *positive, r: *positive, K: *positive}
    shows: no_cycles
