title: A crowded predator with Ivlev's response
source: after Ivlev 1961
species: {u: prey, v: predator}
parameters: {a: 4, e: 1, m: 0.3, c: 0.5, d: 100}
define: {eaten: v*(1 - exp(-a*u))}
equations:
  u: u*(1 - u) - eaten
  v: e*eaten - m*v - c*v^2
diffusion: {u: 1, v: d}
baseline: {c: 0}
