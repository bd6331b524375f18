# The text that we have of this paper ends before its theorems, so these statements are our own.
title: Bounds and extinction, with ratio-dependent predation
model: banerjee_abbas
theorems:
  - name: Every orbit is bounded
    for_all: &every {alpha: &positive [0, .inf], beta: *positive, gamma: *positive, delta: *positive}
    shows: bounded
  - name: Predators that cannot invade have no equilibrium with their prey
    for_all: *every
    where: beta < gamma
    always: {n_interior: 0}
