# Past alpha = 2.02 both species die out without space, and yet a pattern can hold them.
title: Patterns that last, over predation and the predators' diffusion
model: banerjee_abbas
axes:
  alpha: {from: 1.6, to: 2.65, points: 22}
  d: {from: 4, to: 26, points: 12}
baseline: {}
patterns: true
