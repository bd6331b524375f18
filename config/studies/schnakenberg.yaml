model: schnakenberg
axes:
  a: {from: 0, to: 0.5, points: 256}
  b: {from: 0.01, to: 2, points: 256}
