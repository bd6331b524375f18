model: klausmeier
axes:
  a: {from: 0, to: 4, points: 256}
  m: {from: 0.05, to: 2.5, points: 256}
