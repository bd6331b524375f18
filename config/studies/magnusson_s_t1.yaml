# Around the model's defaults (set H), where gamma*m > 1 and the Turing space is real.
title: Cannibalism against the prey's growth, at set H
model: magnusson
axes:
  s: {from: 0, to: 2, points: 512}
  t1: {from: 0.005, to: 2.5, points: 512}
domain: {size: [pi], boundary: no_flux}
attractors: true
lead: true
