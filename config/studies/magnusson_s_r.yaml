# Around the model's defaults (set H), where gamma*m > 1 and the Turing space is real.
title: Cannibalism against the predators' births, at set H
model: magnusson
axes:
  s: {from: 0, to: 2, points: 512}
  r: {from: 0.002, to: 1, points: 512}
domain: {size: [pi], boundary: no_flux}
attractors: true
lead: true
