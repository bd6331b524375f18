# The values of the paper's Fig. 7, at which all three populations die out without cannibalism.
title: A life boat for juveniles, adults and predators
model: takyi
set: {alpha: 0.3, alpha1: 0.28, d: 0.2, d1: 0.5, delta: 0.3, m: 0.35, mu: 0.5, nu: 0.2, r: 0.25}
axes:
  c: {from: 0, to: 1, points: 512}
  c1: {from: 0, to: 1, points: 512}
