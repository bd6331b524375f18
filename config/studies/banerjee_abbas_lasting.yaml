# Past alpha = 2.02 both species die out without space, and yet a pattern can hold them.
title: Patterns that last, over predation and the predators' diffusion
model: banerjee_abbas
axes:
  alpha: {from: 1.75, to: 2.55, points: 17}
  d: {from: 4, to: 20, points: 17}
baseline: {}
patterns: true
