"""Models for the tests of patterns. Each is a mapping that both the product and the oracle read."""

from helpers import cube, words

SIGNED = {"range": ["-.inf", ".inf"]}


def model(equations, diffusion, parameters=None, signed=False, **keys):
    species = dict.fromkeys(equations, SIGNED) if signed else list(equations)
    return {"species": species, "parameters": parameters or {}, "equations": equations, "diffusion": diffusion, **keys}


def verdict(source, values=None, **keys):
    """The class of one cell, and its least and greatest stable wavenumber."""
    cell = cube(source, values=values, patterns=True, **keys)
    return words(cell.stable_pattern), float(cell.stable_wavenumber_low), float(cell.stable_wavenumber_high)


KLAUSMEIER = model({"w": "a - w - w*n^2", "n": "w*n^2 - 0.45*n"}, {"w": 500, "n": 1}, {"a": 2})
SLOPE = KLAUSMEIER | {"diffusion": {"w": 0, "n": 1}, "advection": {"w": -182.5}, "parameters": {"a": 2.5}}
BRUSSELATOR = model({"u": "2 - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}, {"u": 1, "v": 16}, {"b": 2.6})
BANERJEE_ABBAS = model(
    {"u": "u*(1 - u) - alpha*u*v/(u + v)", "v": "u*v/(u + v) - 0.6*v - 0.1*v^2"},
    {"u": 1, "v": "d"},
    {"alpha": 2, "d": 10},
)
# Krause, Gaffney, Jewell, Klika and Walker
KRAUSE = model(
    {"u": "u - v - 0.02*u^3", "v": "1.75*v*(v + 2)*(v - 5) + 18*u - 0.02*v^3"}, {"u": 1, "v": 30}, signed=True
)
# Rietkerk and others 2002: plants, soil water and surface water
RIETKERK = model(
    {
        "p": "0.5*w/(w + 5)*p - 0.25*p",
        "w": "0.2*h*(p + 1)/(p + 5) - 0.05*w/(w + 5)*p - 0.2*w",
        "h": "rain - 0.2*h*(p + 1)/(p + 5)",
    },
    {"p": 0.1, "w": 0.1, "h": 100},
    {"rain": 1.2},
)
# Painter and Hillen 2011
CHEMOTAXIS = model({"u": "u*(1 - u)", "v": "u - v"}, {"u": {"u": 1, "v": "-c*u"}, "v": 1}, {"c": 5})
# Shigesada, Kawasaki and Teramoto 1979, with the values of Iida, Mimura and Ninomiya 2006
SKT = model(
    {"u": "(5 - 3*u - v)*u", "v": "(2 - u - 3*v)*v"}, {"u": {"u": "d + 3*v", "v": "3*u"}, "v": "d"}, {"d": 0.02}
)
# Van de Koppel and others 2005, without units: algae flow over mussels
MUSSELS = model(
    {"a": "2/3*(1 - a) - a*m", "m": "supply*a*m - 2/15*m/(1 + m)"},
    {"a": 0, "m": 1},
    {"supply": 0.15},
    advection={"a": -20},
)
# Kopell and Howard 1973. Its trains are stable up to the wavenumber 1/sqrt(3 + 2 shear^2).
LAMBDA_OMEGA = model(
    {
        "u": "(1 - u^2 - v^2)*u - (0.5 - shear*(u^2 + v^2))*v",
        "v": "(1 - u^2 - v^2)*v + (0.5 - shear*(u^2 + v^2))*u",
    },
    {"u": 1, "v": 1},
    {"shear": 1},
    signed=True,
)
# Koch and Meinhardt 1994: an activator and its substrate
SPIKES = model({"a": "a^2*s - a", "s": "2*(1 - a^2*s)"}, {"a": 1, "s": "d"}, {"d": 400})
# Mori, Jilkine and Edelstein-Keshet 2008
WAVE_PINNING = model(
    {"a": "b*(0.067 + a^2/(1 + a^2)) - a", "b": "a - b*(0.067 + a^2/(1 + a^2))"},
    {"a": 0.1, "b": 10},
    {"N": 2.45},
    conserved={"N": "a + b"},
)
# A Brusselator that draws on a pool, and gives back to it
CLOSED_BRUSSELATOR = model(
    {"u": "c - 3.6*u + u^2*v", "v": "2.6*u - u^2*v", "c": "u - c"},
    {"u": 1, "v": 16, "c": 200},
    {"N": 5.3},
    conserved={"N": "u + v + c"},
)
