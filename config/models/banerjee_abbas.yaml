title: Ratio-dependent predator and prey, with crowded predators
source: Banerjee and Abbas 2014
species:
  u: prey
  v: predator
parameters: {alpha: 2, beta: 1, gamma: 0.6, delta: 0.1, d: 10}  # our choice
define: {eaten: u*v/(u + v)}
equations:
  u: u*(1 - u) - alpha*eaten
  v: beta*eaten - gamma*v - delta*v^2
diffusion: {u: 1, v: d}
baseline: {delta: 0}
