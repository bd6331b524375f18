title: Rosenzweig-MacArthur with cannibal predators
source: Fasani and Rinaldi 2012
species:
  x: prey
  y: predator
# A, dx and dy are our choice.
parameters: {r: 0.5, K: 5, a: 3.8, h: 0.22, H: 0.4, e: 0.5, E: 0.4, d: 0.7, A: 2, dx: 1, dy: 300}
define: {handling: 1 + a*h*x + A*H*y}
equations:
  x: x*(r*(1 - x/K) - a*y/handling)
  y: y*((a*e*x - A*(1 - E)*y)/handling - d)
diffusion: {x: dx, y: dy}
baseline: {A: 0}
