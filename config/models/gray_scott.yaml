title: The Gray-Scott reaction
source: Gray and Scott 1984
species: {u: substrate, v: autocatalyst}
parameters: {F: 0.04, k: 0.06, Du: 2e-5, Dv: 1e-5}
equations:
  u: F*(1 - u) - u*v^2
  v: u*v^2 - (F + k)*v
diffusion: {u: Du, v: Dv}
