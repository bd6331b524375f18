# The paper's Figs 2 to 4.
title: A cycle under noisy prey cannibalism
model: holling_tanner
mechanism: prey cannibalism
set: {alpha: 0.73, beta: 5.21, c1: 0.25, c: 1, d: 0.11, delta: 0.013}
simulate:
  until: 1000
  start: {u: 0.03, v: 0.1}
  noise: {c: [0, 0.1, 0.5, 2]}
  replicates: 20
  snapshots: 2001
