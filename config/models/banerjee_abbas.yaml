title: Ratio-dependent predator and prey, with crowded predators
source: Banerjee and Abbas 2014
species:
  u: prey
  v: predator
# The values are our choice.
parameters:
  alpha: {value: 2, label: rate of predation}
  beta: {value: 1, label: growth rate of predators}
  gamma: {value: 0.6, label: death rate of predators}
  delta: {value: 0.1, label: competition among predators}
  d: {value: 10, label: relative diffusion of predators}
define: {eaten: u*v/(u + v)}
equations:
  u: u*(1 - u) - alpha*eaten
  v: beta*eaten - gamma*v - delta*v^2
diffusion: {u: 1, v: d}
baseline: {delta: 0}
mechanism: competition among predators
