model: ivlev
axes:
  a: {from: 0.2, to: 10, points: 256}
  c: {from: 0, to: 2, points: 256}
