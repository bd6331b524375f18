# Set L. Without cannibalism and with r >= m, the predators drive the prey out.
title: Cannibal predators as a life boat for their prey, at set L
model: magnusson
set: {m: 0.01, gamma: 0.01, u: 0.062, t1: 0.09}
axes:
  s: {from: 0, to: 0.5, points: 512}
  r: {from: 0, to: 0.0511, points: 512}
domain: {size: [pi], boundary: no_flux}
