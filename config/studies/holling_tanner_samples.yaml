# The paper's own search for a case in which prey cannibalism stabilises. cases.csv lists those that exist.
title: What prey cannibalism does, over six sampled parameters
model: holling_tanner
mechanism: prey cannibalism
samples:
  count: 65536
  seed: 0
  ranges: {alpha: [0, 10], beta: [0, 10], c: [0, 10], c1: [0, 10], d: [0, 10], delta: [0, 10]}
  where: c1 < c
domain: {size: [pi], boundary: no_flux}
