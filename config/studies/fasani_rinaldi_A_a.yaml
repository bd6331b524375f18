title: Predator cannibalism against the attack rate on prey
model: fasani_rinaldi
axes:
  A: {from: 0, to: 8, points: 512}
  a: {from: 0.2, to: 6, points: 512}
attractors: true
