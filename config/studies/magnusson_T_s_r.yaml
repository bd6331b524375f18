# The values of the paper's Turing figures (set T). At the true equilibria no cell is Turing unstable.
title: Cannibalism against the predators' births, at set T
model: magnusson
set: {m: 0.1, gamma: 0.01, u: 0.13, t1: 0.21, d1: 1e-11, d2: 1.7e-8, d3: 0.9}
axes:
  s: {from: 1/512, to: 1, points: 512}
  r: {from: 1/512, to: 1, points: 512}
domain: {size: [pi], boundary: no_flux}
