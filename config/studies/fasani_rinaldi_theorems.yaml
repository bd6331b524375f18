title: When can cannibal predators make patterns?
model: fasani_rinaldi
theorems:
  - name: The main result. There is no Turing instability unless the model cycles without cannibalism
    for_all: &every
      {r: &positive [0, .inf], K: *positive, a: *positive, h: *positive, H: *positive, e: *positive, E: [0, 1],
       d: *positive, A: *positive}
    where: a*K*(e - d*h) < e/h + d
    never: {turing_possible: yes}
  - name: Every orbit is bounded
    for_all: *every
    shows: bounded
