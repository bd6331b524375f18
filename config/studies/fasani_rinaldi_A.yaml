title: From cycles to patterns as predator cannibalism rises
model: fasani_rinaldi
axes:
  A: {from: 0, to: 8, points: 401}
attractors: true
