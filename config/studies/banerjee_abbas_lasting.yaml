# Past alpha = 2.02 both species die out without space, and yet a pattern can hold them.
title: Patterns that last, over predation and the predators' diffusion
model: banerjee_abbas
axes:
  alpha: {from: 1.7, to: 2.6, points: 19}
  d: {from: 1, to: 20, points: 20}
baseline: {}
patterns: true
