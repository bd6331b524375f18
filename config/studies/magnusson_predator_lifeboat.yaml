# Cannibalism keeps the predators only from a large enough stock: it has no effect while they are rare.
title: Cannibalism saves the predators, but only from a large stock
model: magnusson
set: {m: 2.4, gamma: 0.8, u: 2, t1: 1}
axes:
  s: {from: 0, to: 12, points: 512}
  r: {from: 0.8, to: 1.24, points: 512}
domain: {size: [pi], boundary: no_flux}
