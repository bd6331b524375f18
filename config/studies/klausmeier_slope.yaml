# Advection. Water runs downhill, towards smaller x, and bands of plants creep uphill.
title: Dryland plants on a slope
model:
  source: Klausmeier 1999
  species: {n: plants, w: water}
  parameters: {a: 2, m: 0.45, nu: 182.5}
  equations:
    n: w*n^2 - m*n
    w: a - w - w*n^2
  diffusion: {n: 1, w: 0}
  advection: {w: -nu}
axes:
  a: {from: 0, to: 6, points: 256}
  m: {from: 0.05, to: 1.5, points: 256}
