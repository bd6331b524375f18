"""Models of three to six species, of the kinds that users bring. `against.py` times them."""


def span(start, stop, points):
    return {"from": start, "to": stop, "points": points}


def study(equations, axes, points, diffusion=(), **model):
    """Both axes have so many points. The diffusion coefficients follow the order of the equations."""
    model |= {"species": dict.fromkeys(equations), "equations": equations, "parameters": dict.fromkeys(axes, 1)}
    if diffusion:
        model["diffusion"] = dict(zip(equations, diffusion, strict=True))
    return {"model": model, "axes": {name: span(*ends, points) for name, ends in axes.items()}, "store": "summary"}


def repressilator(hill):
    """Three genes repress one another in a ring (Elowitz and Leibler 2000)."""
    messengers = {f"m{i}": f"a/(1 + p{(i - 1) % 3}^{hill}) - m{i} + 0.0{i + 1}" for i in range(3)}
    return messengers | {f"p{i}": f"b*(m{i} - p{i})" for i in range(3)}


RATIONAL = {
    "two prey and two predators": study(
        {
            "u": "u*(1 - u/K) - u*x/(1 + u) - 0.1*u*v",
            "v": "v*(0.8 - v) - 0.5*v*y - 0.1*u*v",
            "x": "x*(u/(1 + u) - m - 0.1*x)",
            "y": "y*(0.4*v + 0.1*x - 0.1 - 0.2*y)",
        },
        {"K": (1, 8), "m": (0.05, 0.6)},
        200,
        (0.05, 1, 10, 1),
    ),
    "activator, inhibitor and their messengers": study(
        {"r": "0.05 + a*u^2/(v*(1 + 0.01*u^2)) - 4*r", "u": "4*r - u", "s": "u^2 - 4*s", "v": "4*s - m*v"},
        {"a": (0.5, 3), "m": (0.5, 4)},
        200,
        (0, 1, 0, 40),
    ),
    "stages with two enemies": study(
        {
            "e": "b*a/(1 + a) - 1.1*e",
            "j": "e - 0.5*j - c*j*p/(1 + j)",
            "a": "0.4*j - 0.1*a - 0.2*a*q",
            "p": "p*(c*j/(1 + j) - 0.3 - 0.2*p)",
            "q": "q*(0.2*a - 0.1 - 0.1*q)",
        },
        {"b": (0.5, 8), "c": (0.2, 2)},
        200,
        (0, 0.1, 1, 20, 5),
    ),
    "web of six": study(
        {
            "a": "a*(r - a - 0.5*c - 0.2*d)",
            "b": "b*(1 - b - 0.6*d - 0.1*a)",
            "c": "c*(0.4*a - m - 0.5*e - 0.1*c)",
            "d": "d*(0.1*a + 0.4*b - 0.1 - 0.3*e - 0.1*d)",
            "e": "e*(0.3*c + 0.2*d - 0.05 - 0.3*f - 0.1*e)",
            "f": "f*(0.2*e - 0.01 - 0.1*f)",
        },
        {"r": (0.5, 3), "m": (0.02, 0.5)},
        100,
        (0.1, 0.1, 1, 2, 10, 20),
    ),
    "repressilator": study(repressilator(2), {"a": (0.5, 10), "b": (0.1, 5)}, 100, (0, 0, 0, 1, 5, 30)),
}

SEARCHED = {
    "Ivlev chain": study(
        {
            "x": "x*(1 - x) - y*(1 - exp(-a*x))",
            "y": "y*(1 - exp(-a*x)) - 0.3*y - 0.4*z*(1 - exp(-2*y))",
            "z": "0.4*z*(1 - exp(-2*y)) - m*z - 0.05*z^2",
        },
        {"a": (0.5, 6), "m": (0.01, 0.3)},
        100,
    ),
    "three genes": study(
        {
            "x": "0.02 + a*x^2.5/(1 + x^2.5)/(1 + y^1.5) - x",
            "y": "0.05 + b*x^1.5/(2 + x^1.5)/(1 + z^2.5) - y",
            "z": "0.01 + 2*y^2.5/(1 + y^2.5) - 0.5*z",
        },
        {"a": (1, 8), "b": (0.2, 5)},
        100,
    ),
    "Ricker stages": study(
        {
            "e": "b*a*exp(-0.2*a) - 1.1*e",
            "j": "e - 0.5*j - c*p*tanh(j)",
            "a": "0.4*j - 0.2*a",
            "p": "p*(c*tanh(j) - 0.3 - 0.2*p)",
        },
        {"b": (0.5, 12), "c": (0.2, 2)},
        80,
    ),
    "plankton of five": study(
        {
            "n": "0.1*(S - n) - n/(0.5 + n)*p*exp(-0.2*(p + q)) - 0.7*n/(0.2 + n)*q + 0.1*d",
            "p": "n/(0.5 + n)*p*exp(-0.2*(p + q)) - 0.15*p - g*z*(1 - exp(-p))",
            "q": "0.7*n/(0.2 + n)*q - 0.2*q - 0.1*q^2",
            "z": "0.4*g*z*(1 - exp(-p)) - 0.1*z - 0.1*z^2",
            "d": "0.05*p + 0.1*q + 0.3*g*z*(1 - exp(-p)) - 0.2*d",
        },
        {"S": (0.5, 8), "g": (0.2, 2)},
        40,
    ),
    "steep repressilator": study(repressilator(2.5), {"a": (0.5, 10), "b": (0.1, 5)}, 60),
}

BY_ORBITS = {
    # This is the chain of Hastings and Powell (1991).
    "chaotic life boats": study(
        {
            "x": "x*(1 - x) - 5*x*y/(1 + 3*x)",
            "y": "5*x*y/(1 + 3*x) - s*y*z/(1 + 2*y) - 0.4*y",
            "z": "s*y*z/(1 + 2*y) - d*z",
        },
        {"s": (0.02, 0.2), "d": (0.005, 0.03)},
        12,
        baseline={"s": 0},
    ),
    "life boats under an Allee effect": study(
        {"x": "x*(x - 0.2)*(1 - x) - x*y", "y": "x*y - m*y - c*y^2/(1 + y)"},
        {"c": (0, 2), "m": (0.1, 0.7)},
        100,
        baseline={"c": 0},
    ),
    "life boats of a second predator": study(
        {
            "x": "x*(1 - x/K) - x*y/(1 + x) - 0.3*x*z",
            "y": "y*(x/(1 + x) - 0.4) - c*y^2",
            "z": "z*(0.15*x - 0.3)",
        },
        {"c": (0, 0.2), "K": (1, 8)},
        60,
        baseline={"c": 0},
    ),
}

# The circuit of Grall and others (2024). Of its cells, a hundred at a time differ only in diffusion.
SCREEN = {
    "model": {
        "species": dict.fromkeys("GNCS"),
        "parameters": dict.fromkeys(["kp", "km", "d1", "d2", "mu2", "K1", "K2", "DG", "DC"], 1),
        "equations": {
            "G": "K1^8/(K1^8 + S^8) - d1*G - kp*G*N + km*C",
            "N": "mu2*K2^2/(K2^2 + S^2) - d2*N - kp*G*N + km*C",
            "C": "kp*G*N - km*C",
            "S": "G - S",
        },
        "diffusion": {"G": "DG", "N": 1, "C": "DC", "S": 0},
    },
    "store": "summary",
    "axes": dict.fromkeys(["d1", "d2", "mu2"], span(0.1, 10, 5))
    | dict.fromkeys(["kp", "km"], span(10, 100, 2))
    | dict.fromkeys(["K1", "K2"], span(0.01, 1, 5))
    | dict.fromkeys(["DG", "DC"], span(0.1, 30, 10)),
}
