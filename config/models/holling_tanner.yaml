title: Holling-Tanner with cannibalism in prey or predator
source: Basheer, Quansah, Bhowmick and Parshad 2016
species:
  u: prey
  v: predator
# The values of the paper's Fig. 6.
parameters:
  alpha: {value: 1, label: handling time over capture rate}
  beta: {value: 7.35, label: growth rate of predators}
  c1: {value: 0.01, label: gain from prey cannibalism}
  c: {value: 0.17, label: rate of prey cannibalism}
  d: {value: 0.01, label: half-saturation of prey cannibalism}
  delta: {value: 0.32, label: pace of the predators}
  rho: {value: 0, label: rate of predator cannibalism}
  gamma: {value: 1, label: share of prey in the predators' food}
  beta1: {value: beta, label: 'growth rate of cannibal predators, which is β unless it is set'}
  Du: {value: 1e-5, label: diffusion of prey}
  Dv: {value: 1e-2, label: diffusion of predators}
equations:
  u: u*(1 + c1 - u) - u*v/(u + alpha*v) - c*u^2/(u + d)
  v: delta*v*(beta1 - v/(gamma*u + rho*v))
diffusion: {u: Du, v: Dv}
baseline: {c: 0, c1: 0, rho: 0, gamma: 1, beta1: beta}
mechanism: cannibalism
