# An absorbing rim. The population survives if the patch is longer than pi*sqrt(D/r).
title: The critical size of a patch
model:
  source: Skellam 1951; Kierstead and Slobodkin 1953
  species: {u: population}
  parameters: {r: 1, D: 1, L: 5}
  equations: {u: r*u*(1 - u)}
  diffusion: {u: D}
domain: {size: [L], boundary: absorbing}
axes: {L: [3, 3.3, 10]}
simulate: {until: 400, cells: [64], start: {u: 0.5}}
