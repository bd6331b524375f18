# Set H. There is no domain, so the Turing threshold is that of the most dangerous wavenumber.
title: From rest to patterns and cycles as cannibalism rises, at set H
model: magnusson
axes:
  s: {from: 0, to: 6, points: 601}
attractors: true
