model: brusselator
axes:
  a: {from: 0.1, to: 4, points: 256}
  b: {from: 0, to: 10, points: 256}
