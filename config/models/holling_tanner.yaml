title: Holling-Tanner with cannibalism in prey or predator
source: Basheer, Quansah, Bhowmick and Parshad 2016
species:
  u: prey
  v: predator
# The values of the paper's Fig. 6. Prey cannibalism is c, with gain c1; predator cannibalism is rho.
parameters:
  alpha: 1
  beta: 7.35
  c1: 0.01
  c: 0.17
  d: 0.01
  delta: 0.32
  rho: 0
  gamma: 1
  beta1: beta
  Du: 1e-5
  Dv: 1e-2
equations:
  u: u*(1 + c1 - u) - u*v/(u + alpha*v) - c*u^2/(u + d)
  v: delta*v*(beta1 - v/(gamma*u + rho*v))
diffusion: {u: Du, v: Dv}
baseline: {c: 0, c1: 0, rho: 0, gamma: 1, beta1: beta}
