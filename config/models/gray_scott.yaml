title: The Gray-Scott reaction
source: Gray and Scott 1984
species: {u: substrate, v: autocatalyst}
parameters:
  F: {value: 0.04, label: feed rate}
  k: {value: 0.06, label: decay rate of autocatalyst}
  Du: {value: 2e-5, label: diffusion of substrate}
  Dv: {value: 1e-5, label: diffusion of autocatalyst}
equations:
  u: F*(1 - u) - u*v^2
  v: u*v^2 - (F + k)*v
diffusion: {u: Du, v: Dv}
