# The first row is the paper's Fig. 8, and the second its Fig. 9. Its intensities of 0.1 and 0.4 act on each of 256
# points unscaled; times the root of the spacing, pi/256, they are these, which do not depend on the grid.
title: Noise in space, with and without a Turing instability
model: holling_tanner
mechanism: prey cannibalism
table: holling_tanner_figs_8_9.csv
domain: {size: [pi], boundary: no_flux}
simulate:
  until: 700
  start: {u: u + 2e-4*cos(10*space_x)^2, v: v + 0.02*cos(10*space_x)^2}
  cells: [256]
  noise: {c: [0, 0.011, 0.044]}
