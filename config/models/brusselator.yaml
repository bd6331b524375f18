title: The Brusselator
source: Prigogine and Lefever 1968
species: {u: activator, v: inhibitor}
parameters:
  a: {value: 2, label: supply of activator}
  b: {value: 4, label: conversion to inhibitor}
  d: {value: 8, label: relative diffusion of inhibitor}
equations:
  u: a - (b + 1)*u + u^2*v
  v: b*u - u^2*v
diffusion: {u: 1, v: d}
