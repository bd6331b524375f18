# The values of the paper's life boat (set L), from rare prey.
title: Cannibalism among predators saves the prey, at set L
model: magnusson
set: {r: 0.01, m: 0.01, gamma: 0.01, u: 0.062, t1: 0.09}
axes:
  s: [0, 0.1]
simulate:
  until: 1500
  start: {adult: 0.2, juvenile: 0.2, prey: 0.01}
  snapshots: 751
