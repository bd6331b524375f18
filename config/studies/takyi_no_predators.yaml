# The paper's subsystem (5.1): predators that start at 0 stay there. By its Theorem 5.1 no cell has a cycle.
title: Juveniles and adults without predators
model: takyi
axes:
  c: {from: 0, to: 2, points: 32}
  r: {from: 0.05, to: 1, points: 32}
simulate:
  until: 200
  start: {x: 0.5, y: 0.4, z: 0}
