title: Adult predators eat their juveniles
source: Al Basheer, Lyu, Giffin and Parshad 2017
species:
  adult: adult predators
  juvenile: juvenile predators
  prey: prey
# The paper's values for its Hopf figures (set H). The diffusion coefficients are our choice.
parameters: {r: 0.5, m: 1, gamma: 1.5, s: 0.5, u: 0.1, t1: 1.3, d1: 1e-3, d2: 1e-3, d3: 1}
define: {cannibalism: s*adult*juvenile}
equations:
  adult: -adult + juvenile + adult*prey + gamma*cannibalism
  juvenile: r*adult - m*juvenile - cannibalism
  prey: t1*prey - u*prey^2 - adult*prey
diffusion: {adult: d1, juvenile: d2, prey: d3}
baseline: {s: 0}
