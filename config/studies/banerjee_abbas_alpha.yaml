# From the stable state, through the Turing and Hopf points, to where the cycle and then the equilibrium end.
title: From coexistence to collapse as predation rises
model: banerjee_abbas
axes:
  alpha: {from: 1.8, to: 2.6, points: 401}
attractors: true
