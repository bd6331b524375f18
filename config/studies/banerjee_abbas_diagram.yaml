# The complete diagram without diffusion. portraits.png has a phase portrait from each region.
title: Ratio-dependent predator and prey, region by region
model: banerjee_abbas
axes:
  alpha: {from: 0.5, to: 3, points: 256}
  gamma: {from: 0.02, to: 1.2, points: 256}
attractors: true
