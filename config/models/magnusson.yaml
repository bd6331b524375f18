title: Adult predators eat their juveniles
source: Al Basheer, Lyu, Giffin and Parshad 2017
species:
  adult: adult predators
  juvenile: juvenile predators
  prey: prey
# The paper's values for its Hopf figures (set H). The diffusion coefficients are our choice.
parameters:
  r: {value: 0.5, label: birth rate of predators}
  m: {value: 1, label: rate at which juveniles mature or die}
  gamma: {value: 1.5, label: gain of adults from cannibalism}
  s: {value: 0.5, label: rate of cannibalism}
  u: {value: 0.1, label: crowding of prey}
  t1: {value: 1.3, label: growth rate of prey}
  d1: {value: 1e-3, label: diffusion of adults}
  d2: {value: 1e-3, label: diffusion of juveniles}
  d3: {value: 1, label: diffusion of prey}
define: {cannibalism: s*adult*juvenile}
equations:
  adult: -adult + juvenile + adult*prey + gamma*cannibalism
  juvenile: r*adult - m*juvenile - cannibalism
  prey: t1*prey - u*prey^2 - adult*prey
diffusion: {adult: d1, juvenile: d2, prey: d3}
baseline: {s: 0}
mechanism: cannibalism
