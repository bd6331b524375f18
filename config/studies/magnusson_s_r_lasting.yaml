# The window of magnusson_s_r, on a grid that is coarse enough to follow patterns in every cell.
title: Patterns that last, over cannibalism and the predators' births
model: magnusson
axes:
  s: {from: 0, to: 2, points: 12}
  r: {from: 0.002, to: 1, points: 32}
domain: {size: [pi], boundary: no_flux}
baseline: {}
patterns: true
invasion: true
