title: A crowded predator with Ivlev's response
source: after Ivlev 1961
species: {u: prey, v: predator}
parameters:
  a: {value: 4, label: steepness of the response}
  e: {value: 1, label: efficiency of predation}
  m: {value: 0.3, label: death rate of predators}
  c: {value: 0.5, label: crowding of predators}
  d: {value: 100, label: relative diffusion of predators}
define: {eaten: v*(1 - exp(-a*u))}
equations:
  u: u*(1 - u) - eaten
  v: e*eaten - m*v - c*v^2
diffusion: {u: 1, v: d}
baseline: {c: 0}
mechanism: crowding of predators
