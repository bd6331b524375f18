# Set H on either side of its Hopf bifurcation at s = 0.982.
title: Cannibalism starts a cycle, at set H
model: magnusson
axes:
  s: [0.5, 1.5]
simulate:
  until: 300
  start: {adult: 1, juvenile: 0.4, prey: 0.4}
  snapshots: 1501
