title: Several equilibria as cannibalism among juvenile prey rises
model: takyi
axes:
  c: {from: 0, to: 1, points: 501}
attractors: true
