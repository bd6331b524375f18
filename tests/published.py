"""Published models, each with two parameters that are drawn, and a box of starts. The ranges are ours."""

from typing import NamedTuple


class Published(NamedTuple):
    equations: dict
    ranges: dict  # of the two parameters that are drawn
    top: tuple  # Starts lie below these densities, and for signed species above their negatives.
    turn: float  # This is about the time of one turn.
    signed: bool = False
    is_intricate: bool = False  # It has chaos, or several attractors that hold every species.

    @property
    def model(self):
        species = {name: {"range": ["-inf", "inf"]} if self.signed else None for name in self.equations}
        return {"species": species, "parameters": dict.fromkeys(self.ranges, 1), "equations": self.equations}


def per_head(**growth):
    return {name: f"{name}*({rate})" for name, rate in growth.items()}


MODELS = {
    "Rosenzweig and MacArthur 1963": Published(
        per_head(x="1 - x/K - y/(1 + x)", y="x/(1 + x) - m"), {"K": (0.5, 8), "m": (0.2, 0.8)}, (10, 6), 20
    ),
    "May 1973": Published(
        per_head(x="1 - x - y/(a + x)", y="s*(1 - y/x)"), {"a": (0.05, 0.4), "s": (0.02, 0.5)}, (1.5, 1), 30
    ),
    "Conway and Smoller 1986": Published(
        per_head(x="(1 - x)*(x - l) - y", y="x - m"), {"l": (0.05, 0.6), "m": (0.35, 1.1)}, (1.5, 0.3), 30
    ),
    "Freedman and Wolkowicz 1986": Published(
        per_head(x="1 - x/K - y/(1 + x^2)", y="x/(1 + x^2) - m"), {"K": (0.5, 5), "m": (0.25, 0.55)}, (6, 3), 20
    ),
    "Bazykin 1998": Published(
        per_head(x="1 - 0.05*x - y/(1 + a*x)", y="x/(1 + a*x) - 1 - d*y"),
        {"a": (0.1, 0.7), "d": (0.01, 0.5)},
        (30, 15),
        10,
    ),
    "Gause and Witt 1935": Published(
        per_head(x="1 - x - a*y", y="0.5*(1 - y - b*x)"), {"a": (0.3, 1.8), "b": (0.3, 1.8)}, (2, 2), 10
    ),
    "Prigogine and Lefever 1968": Published(
        {"x": "a - (b + 1)*x + x^2*y", "y": "b*x - x^2*y"}, {"a": (0.5, 2), "b": (1, 5)}, (4, 6), 7
    ),
    "May and Leonard 1975": Published(
        per_head(x="1 - x - a*y - b*z", y="1 - y - a*z - b*x", z="1 - z - a*x - b*y"),
        {"a": (0.1, 1.3), "b": (0.5, 2.5)},
        (2, 2, 2),
        30,
    ),
    "Armstrong and McGehee 1980": Published(
        per_head(R="1 - R - P/(0.3 + R) - Q", P="R/(0.3 + R) - a", Q="R - b"),
        {"a": (0.15, 0.5), "b": (0.05, 0.35)},
        (1, 0.6, 1),
        20,
    ),
    "Gilpin 1979": Published(
        per_head(x="1 - x - y - e*z", y="1 - b*x - y - z", z="0.5*e*x + 0.5*y - 1"),
        {"e": (3, 12), "b": (1.05, 1.6)},
        (1, 1, 0.6),
        30,
        is_intricate=True,
    ),
    "Hastings and Powell 1991": Published(
        per_head(x="1 - x - 5*y/(1 + b*x)", y="5*x/(1 + b*x) - 0.1*z/(1 + 2*y) - 0.4", z="0.1*y/(1 + 2*y) - d"),
        {"b": (1.5, 3.5), "d": (0.008, 0.018)},
        (1.2, 0.5, 14),
        60,
        is_intricate=True,
    ),
    "McCann and Yodzis 1994": Published(
        per_head(
            R="1 - R/K - 0.8036*C/(R + 0.16129)",
            C="0.8036*R/(R + 0.16129) - 0.4 - 0.08*g*P/(C + 0.5)",
            P="0.08*(g*C/(C + 0.5) - 1)",
        ),
        {"K": (0.8, 1.05), "g": (2.4, 3.2)},
        (1, 0.6, 1.3),
        40,
        is_intricate=True,
    ),
    "Edwards and Brindley 1999": Published(
        {
            "N": "-0.2*N*P/((0.03 + N)*(0.2 + 0.4*P)) + 0.15*P + 0.198*P^2*Z/(0.001225 + P^2) + 0.5*q*Z + 0.05*(S - N)",
            "P": "0.2*N*P/((0.03 + N)*(0.2 + 0.4*P)) - 0.24*P - 0.6*P^2*Z/(0.001225 + P^2)",
            "Z": "0.15*P^2*Z/(0.001225 + P^2) - q*Z",
        },
        {"q": (0.04, 0.148), "S": (0.4, 1.6)},
        (1.5, 0.6, 0.3),
        50,
        is_intricate=True,
    ),
    "Tanabe and Namba 2005": Published(
        per_head(x="5 - 0.4*x - y - a*z", y="x - 1 - b*z", z="0.1*x + y - 1.2"),
        {"a": (2, 22), "b": (0.7, 1.3)},
        (12, 5, 1),
        5,
        is_intricate=True,
    ),
    "Vano and others 2006": Published(
        per_head(
            u="1 - u - s*(1.09*v + 1.52*x)",
            v="0.72*(1 - v - s*(0.44*x + 1.36*y))",
            x="r*(1 - x - s*(2.33*u + 0.47*y))",
            y="1.27*(1 - y - s*(1.21*u + 0.51*v + 0.35*x))",
        ),
        {"s": (0.75, 1.3), "r": (1, 2.3)},
        (1, 1, 1, 1),
        45,
        is_intricate=True,
    ),
    "Bate and Hilker 2013": Published(
        {
            "N": "0.5*N*(1 - N) - N*(S + Y)/(0.1 + N)",
            "S": "N*(S + Y)/(0.1 + N) - 0.2*S - b*S*Y",
            "Y": "b*S*Y - (0.2 + mu)*Y",
        },
        {"b": (10, 45), "mu": (0.3, 3)},
        (1, 0.4, 0.1),
        15,
        is_intricate=True,
    ),
    "Lorenz 1963": Published(
        {"x": "s*(y - x)", "y": "x*(r - z) - y", "z": "x*y - 8*z/3"},
        {"s": (6, 14), "r": (5, 40)},
        (25, 30, 50),
        0.8,
        signed=True,
        is_intricate=True,
    ),
    "Roessler 1976": Published(
        {"x": "-y - z", "y": "x + a*y", "z": "0.2 + z*(x - c)"},
        {"a": (0.05, 0.25), "c": (2, 8)},
        (4, 4, 1),
        6,
        signed=True,
        is_intricate=True,
    ),
}
