title: Activator and inhibitor
source: Gierer and Meinhardt 1972
species: {u: activator, v: inhibitor}
parameters:
  a: {value: 0.1, label: supply of activator}
  b: {value: 1, label: decay rate of activator}
  d: {value: 20, label: relative diffusion of inhibitor}
equations:
  u: a - b*u + u^2/v
  v: u^2 - v
diffusion: {u: 1, v: d}
