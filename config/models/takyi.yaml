title: Juvenile prey eat each other
source: Takyi, Cooper, Dreher and McCrorey 2023
species:
  x: juvenile prey
  y: adult prey
  z: predators
parameters:
  alpha: {value: 0.7, label: rate of predation on adults}
  alpha1: {value: 0.09, label: gain of predators from prey}
  c: {value: 0.442, label: rate of cannibalism}
  c1: {value: 0.25*c, label: gain from cannibalism}
  d: {value: 0.1, label: half-saturation of cannibalism}
  d1: {value: 0.69, label: half-saturation of predation}
  delta: {value: 0.1595, label: death rate of adults}
  m: {value: 0.8, label: rate of maturation}
  mu: {value: 0.00925, label: death rate of juveniles}
  nu: {value: 0.09, label: crowding of predators}
  r: {value: 0.5, label: birth rate of prey}
  K: {value: 10, label: carrying capacity of juveniles}
equations:
  x: r*y*(1 - x/K) - m*x - c*x^2/(x + d) + c1*x - mu*x
  y: m*x - alpha*y*z/(y + d1) - delta*y
  z: alpha1*y*z/(y + d1) - nu*z^2
baseline: {c: 0, c1: 0}
mechanism: cannibalism
