# A study says which parameters vary. Run it with `turingspace run study.yaml`.
model: model.yaml       # a path from this file's folder, or a bundled model's name

set: {d: 100}           # optional overrides; a formula follows the axes

axes:                   # any number; each {from, to, points}, with `scale: log` if you like, or a list
  c: {from: 0, to: 0.6, points: 128}
  K: {from: 1, to: 12, points: 128}

# attractors: true                           # follow orbits too: do the populations settle, cycle or collapse?
# domain: {size: [100], boundary: no_flux}   # count only the modes that fit; without it, every wavenumber counts
# store: summary                             # leave out each equilibrium's state, to save space
