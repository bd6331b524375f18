# Taxis. Cells climb the gradient of a chemical that they make.
title: Chemotaxis with logistic growth
model:
  species: {u: cells, v: attractant}
  parameters: {c: 4}
  equations:
    u: u*(1 - u)
    v: u - 0.1*v
  diffusion:
    u: {u: 1, v: -c*u/(1 + u^2)}
    v: 1
domain: {size: [30]}
axes: {c: [3, 3.6, 5]}
simulate: {until: 1000, cells: [150], perturb: 0.01}
