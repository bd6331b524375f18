# Set T at the paper's formula (A.1). It solves a^2 + B*a + C = 0, and the equilibrium solves s*a^2 + B*a + C = 0.
title: Cannibalism against the prey's growth, at set T with the paper's formula (A.1)
model: magnusson
set: {r: 0.1, m: 0.1, gamma: 0.01, u: 0.13, d1: 1e-11, d2: 1.7e-8, d3: 0.9}
axes:
  s: {from: 1/512, to: 1, points: 512}
  t1: {from: 1/512, to: 1, points: 512}
domain: {size: [pi], boundary: no_flux}
define: {B: m - s*t1 + s*u - r*s*u*gamma, C: m*u - r*u - m*t1}
assume:
  adult: (-B + sqrt(B^2 - 4*C))/2
  juvenile: r*adult/(m + s*adult)
  prey: (t1 - adult)/u
