# The paper's Figs 6 and 7: c = 0.17 is its row 6, and c = 0 takes c1 and d to 0 as well.
title: Prey cannibalism makes a Turing pattern
model: holling_tanner
mechanism: prey cannibalism
set: {c1: c/17, d: c/17}
axes:
  c: [0.17, 0]
domain: {size: [pi], boundary: no_flux}
simulate:
  until: 5000
  start: {u: u + 2e-4*cos(10*space_x)^2, v: v + 2e-4*cos(10*space_x)^2}
  cells: [512]
