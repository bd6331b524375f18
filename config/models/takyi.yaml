title: Juvenile prey eat each other
source: Takyi, Cooper, Dreher and McCrorey 2023
species:
  x: juvenile prey
  y: adult prey
  z: predators
parameters:
  alpha: 0.7
  alpha1: 0.09
  c: 0.442
  c1: 0.25*c
  d: 0.1
  d1: 0.69
  delta: 0.1595
  m: 0.8
  mu: 0.00925
  nu: 0.09
  r: 0.5
  K: 10
equations:
  x: r*y*(1 - x/K) - m*x - c*x^2/(x + d) + c1*x - mu*x
  y: m*x - alpha*y*z/(y + d1) - delta*y
  z: alpha1*y*z/(y + d1) - nu*z^2
baseline: {c: 0, c1: 0}
