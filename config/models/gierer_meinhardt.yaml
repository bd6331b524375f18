title: Activator and inhibitor
source: Gierer and Meinhardt 1972
species: {u: activator, v: inhibitor}
parameters: {a: 0.1, b: 1, d: 20}
equations:
  u: a - b*u + u^2/v
  v: u^2 - v
diffusion: {u: 1, v: d}
