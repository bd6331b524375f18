title: Cannibalism among juvenile prey against carrying capacity
model: takyi
axes:
  c: {from: 0, to: 1, points: 512}
  K: {from: 1, to: 20, points: 512}
attractors: true
lead: true
