title: Dryland plants and water, on flat ground
source: Klausmeier 1999, with diffusing water
species: {w: water, n: plants}
parameters:
  a: {value: 1.2, label: rainfall}
  m: {value: 0.45, label: death rate of plants}
  d: {value: 200, label: relative diffusion of water}
equations:
  w: a - w - w*n^2
  n: w*n^2 - m*n
diffusion: {w: d, n: 1}
