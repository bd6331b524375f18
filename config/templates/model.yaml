# A model is its equations. Equilibria and Jacobians are derived from them.
title: A predator that crowds itself

species:                # in order; a label, or {label: ..., range: [low, high]}. The range defaults to [0, .inf].
  u: prey
  v: predator

parameters:             # numbers, or formulas in other parameters
  K: 6
  a: 1
  e: 1
  m: 0.1
  c: {value: 0.3, label: crowding of predators}   # a label is optional
  d: 50

define:                 # optional shorthands; one may take arguments, as in  hill(x, K): x/(K + x)
  eaten: a*u*v/(1 + u)

equations:              # + - * / ^ and exp, log, sqrt, tanh, ...; write every product with *
  u: u*(1 - u/K) - eaten
  v: e*eaten - m*v - c*v^2

diffusion: {u: 1, v: d} # optional; without it there is no Turing analysis
baseline: {c: 0}        # optional: the same system with the mechanism switched off
mechanism: crowding     # optional: its name, for sentences and legends
