# A conserved total. A protein is active on the membrane or inactive in the cytosol, and a cell polarises.
title: Wave pinning
model:
  source: Mori, Jilkine and Edelstein-Keshet 2008
  species: {a: active, b: inactive}
  parameters: {k0: 0.067, N: 2.45}
  define: {activation: b*(k0 + a^2/(1 + a^2)) - a}
  equations: {a: activation, b: -activation}
  diffusion: {a: 0.1, b: 10}
  conserved: {N: a + b}
domain: {size: [10]}
axes:
  N: {from: 1.5, to: 4, points: 128}
  k0: {from: 0.01, to: 0.15, points: 128}
