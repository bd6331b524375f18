# The paper's Fig. 7. It does not give c and c1; 0.9 and 0.7 are our choice.
title: Cannibalism keeps all three populations
model: takyi
set: {alpha: 0.3, alpha1: 0.28, d: 0.2, d1: 0.5, delta: 0.3, m: 0.35, mu: 0.5, nu: 0.2, r: 0.25, c1: 7/9*c}
axes:
  c: [0, 0.9]
simulate:
  until: 300
  start: {x: 0.25, y: 0.2, z: 0.2}
  snapshots: 601
