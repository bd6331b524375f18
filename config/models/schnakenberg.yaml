title: Schnakenberg kinetics
source: Schnakenberg 1979
species: {u: activator, v: substrate}
parameters: {a: 0.1, b: 0.9, d: 20}
equations:
  u: a - u + u^2*v
  v: b - u^2*v
diffusion: {u: 1, v: d}
