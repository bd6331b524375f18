"""Seeded food webs as ecologists write them, each of which can be written again in other units."""

import random
from dataclasses import dataclass, field
from decimal import Decimal

RESPONSES = {
    "mass action": "{a}*{u}/{H}",
    "Holling II": "{a}*{u}/({H} + {u})",
    "Holling III": "{a}*{u}^2/({H}^2 + {u}^2)",
    "Holling IV": "{a}*{u}/({H} + {u} + {u}^2/{inhibition})",
    "Hill": "{a}*{u}^2.5/({H}^2.5 + {u}^2.5)",
    "Ivlev": "{a}*(1 - exp(-{u}/{H}))",
    "Beddington": "{a}*{u}/({H} + {u} + {interference}*{v})",
}
GROWTH = {
    "logistic": "{r}*{x}*(1 - {x}/{K})",
    "strong Allee": "{r}*{x}*(1 - {x}/{K})*({x} - {A})/{K}",
    "mate finding": "{r}*{x}*({x}/({A} + {x}) - {x}/{K}) - {d}*{x}",
    "fear": "{r}*{x}/(1 + {fear}*{v}) - {d}*{x} - {r}*{x}^2/{K}",
    "Ricker": "{r}*{x}*exp(-{x}/{K}) - {d}*{x}",
    "chemostat": "{r}*({K} - {x})",
}
NOT_RATIONAL = ("Hill", "Ivlev", "Ricker")
HARVESTS = {"effort": "{E}*{x}", "saturating": "{quota}*{x}/({B} + {x})", "constant": "{quota}"}


@dataclass(frozen=True)
class Units:
    """Each is a power of ten, by which the numbers of that kind are multiplied."""

    densities: tuple
    rate: int
    length: int

    @classmethod
    def drawn(cls, draw, n, decades):
        return cls(tuple(draw.randint(-decades, decades) for _ in range(n)), *(draw.randint(-6, 6) for _ in range(2)))


@dataclass
class Web:
    """Parameters have two digits, so that a change of units is exact."""

    seed: int
    units: Units
    rational: bool = False
    parameters: dict = field(default_factory=dict)
    equations: dict = field(default_factory=dict)
    diffusion: dict = field(default_factory=dict)

    def __post_init__(self):
        self.draw = draw = random.Random(self.seed)
        names = [f"x{i}" for i in range(len(self.units.densities))]
        producers = 1 if len(names) < 3 else draw.choice([1, 1, 2])
        terms = [[self._growth(i, names)] if i < producers else [] for i in range(len(names))]
        for i in range(producers, len(names)):
            for prey in {i - 1 if draw.random() < 0.6 else draw.randrange(i), draw.choice([i - 1] * 3 + [0])}:
                eaten, gained = self._feeding(prey, i)
                terms[prey].append(f"-{eaten}")
                terms[i].append(gained)
            terms[i].append(f"-{self._number(f'm{i}', -2.3, -0.7, rate=1)}*x{i}")
            if draw.random() < 0.6:
                terms[i].append(f"-{self._number(f's{i}', -2.5, -0.5, rate=1, per=[i])}*x{i}^2")
        for i in range(producers if producers > 1 else 0):
            terms[i].append(f"-{self._number(f'c{i}', -1, 0.5, rate=1, per=[1 - i])}*x0*x1")
        if draw.random() < 0.4:
            terms[fished := draw.randrange(len(names))].append(f"-{self._harvest(fished)}")
        self.equations = {name: " + ".join(own).replace("+ -", "- ") for name, own in zip(names, terms, strict=True)}
        self.diffusion = {name: self._value(-3, 3, self.units.rate + 2 * self.units.length) for name in names}
        self.varied = draw.sample(sorted(self.parameters), 2)
        # Each axis spans twelve decades. Half of its values lie near the middle, where most of the classes are.
        ranges = [(-6.3, -6), (-5, -2), (-2, -0.5), (-0.5, 0), (0, 0.5), (0.5, 2), (2, 5), (6, 6.3)]
        self.axes = {
            name: [
                float(Decimal(self.parameters[name]) * Decimal(f"{10 ** draw.uniform(*each):.3e}")) for each in ranges
            ]
            for name in self.varied
        }

    def _choose(self, templates):
        left_out = NOT_RATIONAL if self.rational else ()
        return self.draw.choice([template for name, template in templates.items() if name not in left_out])

    def _value(self, low, high, decades):
        return str(Decimal(f"{10 ** self.draw.uniform(low, high):.1e}").scaleb(decades))

    def _number(self, name, low, high, rate=0, of=(), per=()):
        densities = self.units.densities
        decades = rate * self.units.rate + sum(densities[i] for i in of) - sum(densities[i] for i in per)
        self.parameters[name] = self._value(low, high, decades)
        return name

    def _fill(self, template, suffix, meanings, **names):
        used = {key: spec for key, spec in meanings.items() if "{" + key + "}" in template}
        numbers = {key: self._number(key + suffix, *ends, **units) for key, (ends, units) in used.items()}
        return template.format(**numbers, **names)

    def _growth(self, i, names):
        last = len(names) - 1
        meanings = {
            "r": ((-0.3, 0.7), {"rate": 1}),
            "d": ((-2, -0.8), {"rate": 1}),
            "K": ((0, 0.7), {"of": [i]}),
            "A": ((-2, -0.6), {"of": [i]}),
            "fear": ((-1, 1), {"per": [last]}),
        }
        return self._fill(self._choose(GROWTH), str(i), meanings, x=names[i], v=names[last])

    def _feeding(self, prey, predator):
        meanings = {
            "a": ((-0.3, 0.5), {"rate": 1, "of": [prey], "per": [predator]}),
            "H": ((-0.8, 0.4), {"of": [prey]}),
            "inhibition": ((-0.5, 1), {"of": [prey]}),
            "interference": ((-1, 0.5), {"of": [prey], "per": [predator]}),
        }
        suffix, template = f"{prey}{predator}", self._choose(RESPONSES)
        eaten = self._fill(template, suffix, meanings, u=f"x{prey}", v=f"x{predator}") + f"*x{predator}"
        return eaten, f"{self._number('e' + suffix, -0.7, 0, of=[predator], per=[prey])}*{eaten}"

    def _harvest(self, i):
        meanings = {
            "E": ((-2, -0.5), {"rate": 1}),
            "quota": ((-3, -1), {"rate": 1, "of": [i]}),
            "B": ((-2, 0), {"of": [i]}),
        }
        return self._fill(self.draw.choice(list(HARVESTS.values())), "", meanings, x=f"x{i}")

    @property
    def scales(self):
        return [10.0**decades for decades in self.units.densities]

    def model(self, order=None, follower=False):
        """A follower is a species that tracks the first one very quickly, and acts on nothing."""
        names = order or list(self.equations)
        model = {
            "species": dict.fromkeys(names),
            "parameters": {name: float(value) for name, value in self.parameters.items()},
            "equations": {name: self.equations[name] for name in names},
            "diffusion": {name: float(self.diffusion[name]) for name in names},
        }
        if follower:
            model["species"]["w"], model["diffusion"]["w"] = None, model["diffusion"]["x0"]
            model["equations"]["w"] = f"1e{self.units.rate + 12}*(x0 - w)"
        return model


def drawn_web(seed, other_units=False):
    """Densities and rates lie anywhere in twelve decades. The other units are further out still."""
    n = (2, 3, 1, 2, 4, 3, 2, 3, 5, 4, 2)[seed % 11]
    return Web(seed, Units.drawn(random.Random(f"{seed} {other_units}"), n, 30 if other_units else 6))


def rational_web(seed):
    """It has one to three species, in the usual units."""
    return Web(seed, Units((0,) * (2, 3, 2, 1, 3, 2)[seed % 6], 0, 0), rational=True)
