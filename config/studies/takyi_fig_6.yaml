# The paper's Fig. 6: all die out when r < delta and c1 < mu. The second c and c1 are our choice.
title: Extinction with and without cannibalism
model: takyi
set: {alpha: 0.2, alpha1: 0.05, d1: 0.5, delta: 0.8, m: 0.3, mu: 0.03, nu: 0.5, r: 0.1}
axes:
  c: [0, 0.1]
simulate:
  until: 100
  start: {x: 0.2, y: 0.15, z: 0.1}
