# Seasons. As transmission varies more over the year, yearly outbreaks give way to longer cycles and to chaos.
title: Measles under seasonal transmission
model:
  source: Aron and Schwartz 1984
  species: {S: susceptible, E: exposed, I: infectious}
  parameters: {beta: 1800, mu: 0.02, a: 35.84, g: 100, swing: 0.1}
  equations:
    S: mu - mu*S - beta*S*I
    E: beta*S*I - (mu + a)*E
    I: a*E - (mu + g)*I
axes: {swing: [0.05, 0.2, 0.262, 0.28]}
simulate:
  until: 100
  snapshots: 2000
  vary: {beta: beta*(1 + swing*cos(2*pi*time))}
