# The paper's Figs 3 and 4. Without cannibalism the equilibrium is barely unstable, so the orbit nears its cycle
# very slowly, and the outcome needs a long look ahead.
title: Cannibalism ends the oscillations
model: takyi
set: {alpha: 0.8, d: 0.001, delta: 0.159555, m: 0.5, nu: 0.032, r: 0.344, c1: c/40}
axes:
  c: [0, 0.05]
simulate:
  until: 6000
  start: {x: 0.1, y: 0.1, z: 0.2}
  snapshots: 2001
  look_ahead: 10000000
