title: Schnakenberg kinetics
source: Schnakenberg 1979
species: {u: activator, v: substrate}
parameters:
  a: {value: 0.1, label: supply of activator}
  b: {value: 0.9, label: supply of substrate}
  d: {value: 20, label: relative diffusion of substrate}
equations:
  u: a - u + u^2*v
  v: b - u^2*v
diffusion: {u: 1, v: d}
