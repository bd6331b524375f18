title: Rosenzweig-MacArthur with cannibal predators
source: Fasani and Rinaldi 2012
species:
  x: prey
  y: predator
# A, dx and dy are our choice.
parameters:
  r: {value: 0.5, label: growth rate of prey}
  K: {value: 5, label: carrying capacity of prey}
  a: {value: 3.8, label: attack rate on prey}
  h: {value: 0.22, label: handling time of prey}
  H: {value: 0.4, label: handling time in cannibalism}
  e: {value: 0.5, label: efficiency of predation}
  E: {value: 0.4, label: efficiency of cannibalism}
  d: {value: 0.7, label: death rate of predators}
  A: {value: 2, label: cannibalistic attack rate}
  dx: {value: 1, label: diffusion of prey}
  dy: {value: 300, label: diffusion of predators}
define: {handling: 1 + a*h*x + A*H*y}
equations:
  x: x*(r*(1 - x/K) - a*y/handling)
  y: y*((a*e*x - A*(1 - E)*y)/handling - d)
diffusion: {x: dx, y: dy}
baseline: {A: 0}
mechanism: cannibalism
