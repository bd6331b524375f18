title: Dryland plants and water, on flat ground
source: Klausmeier 1999, with diffusing water
species: {w: water, n: plants}
parameters: {a: 1.2, m: 0.45, d: 200}
equations:
  w: a - w - w*n^2
  n: w*n^2 - m*n
diffusion: {w: d, n: 1}
