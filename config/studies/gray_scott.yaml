model: gray_scott
set: {Du: 8e-5}
axes:
  k: {from: 0, to: 0.07, points: 256}
  F: {from: 0.001, to: 0.25, points: 256}
