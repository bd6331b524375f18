title: When can diffusion destabilise adults that eat juveniles?
model: magnusson
theorems:
  - name: Theorem 4. Without cannibalism there is no Turing instability
    set: {s: 0}
    for_all: {r: &positive [0, .inf], m: *positive, u: *positive, t1: *positive}
    never: {turing_possible: yes}
  - name: Where gamma times m is below 1, there is no Turing instability
    for_all: &every {r: *positive, m: *positive, gamma: *positive, s: *positive, u: *positive, t1: *positive}
    where: gamma*m < 1
    never: {turing_possible: yes}
  - name: Cannibalism never allows Turing instability
    for_all: *every
    never: {turing_possible: yes}
  - name: Remark 19. Under its conditions (33), a state on the boundary is stable despite cannibalism
    for_all: *every
    where: u > t1 and r < m*(1 - t1/u)
    always: {n_stable_boundary: "> 0"}
  - name: Under those conditions, the predators never coexist stably with their prey
    for_all: *every
    where: u > t1 and r < m*(1 - t1/u)
    never: {n_stable: "> 0"}
