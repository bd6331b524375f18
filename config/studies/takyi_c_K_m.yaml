title: Cannibalism against carrying capacity, at four rates of maturation
model: takyi
axes:
  c: {from: 0, to: 1, points: 256}
  K: {from: 1, to: 100, points: 256, scale: log}
  m: [0.3, 0.5, 0.8, 1.2]
