title: The Brusselator
source: Prigogine and Lefever 1968
species: {u: activator, v: inhibitor}
parameters: {a: 2, b: 4, d: 8}
equations:
  u: a - (b + 1)*u + u^2*v
  v: b*u - u^2*v
diffusion: {u: 1, v: d}
