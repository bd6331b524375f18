# The paper's Fig. 5, from its start. At c = 0.442 the oscillation is a long transient: the orbit ends at the upper
# equilibrium.
title: Prey and predators in time, at four rates of cannibalism
model: takyi
axes:
  c: [0, 0.3, 0.442, 0.6]
simulate:
  until: 3000
  start: {x: 0.5, y: 0.4, z: 0.5}
  snapshots: 1501
