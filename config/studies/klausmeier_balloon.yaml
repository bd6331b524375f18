# Uniform vegetation ends at a = 0.9, but patches of it last down to a = 0.39.
title: The Busse balloon of dryland plants
model: klausmeier
set: {d: 500}
axes:
  a: {from: 0.3, to: 3, points: 56}
baseline: {d: 1}
mechanism: the fast spread of water
patterns: true
