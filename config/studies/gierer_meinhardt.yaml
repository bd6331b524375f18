model: gierer_meinhardt
axes:
  a: {from: 0, to: 0.6, points: 256}
  b: {from: 0.05, to: 3, points: 256}
