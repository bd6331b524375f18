# A network. The 100 patches were linked by preferential attachment, each new one to two earlier ones.
title: Prey and predators on a network of patches
model:
  source: Mimura and Murray 1978; on networks, Nakao and Mikhailov 2010
  species: {u: prey, v: predators}
  parameters: {D: 0.12, ratio: 20}
  equations:
    u: ((35 + 16*u - u^2)/9 - v)*u
    v: (u - 1 - 0.4*v)*v
  diffusion: {u: D, v: ratio*D}
domain: {network: mimura_murray_network.csv}
axes: {ratio: [15, 20]}
simulate: {until: 500, perturb: 0.01}
