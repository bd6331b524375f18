"""Read each printed sentence back, and recompute its claim from the cube with plain xarray."""

import json
import re
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xarray as xr

NUMBER = r"-?(?:inf|[\d.]+(?:e-?\d+)?)"
ASSUMED, STILL = "going by the assumed state alone, ", "without movement, "
UNMOVED = "(?P<unmoved> and movement destabilises none,)?"
MECHANISM = "(?P<mechanism>.+?)"
AMONG = f"({ASSUMED}|{STILL}|)(?:in the (.+?%) of the samples where it has a value, )?"
RANKED = "“(.+)”( in the runs)?"
LINE, IN_SPACE = (
    "on a line(?P<line> of length [^,]+|),",
    "with stable patterns on a line counted, compared with .+ = [^,]+,",
)
ROUGHLY = 0.06  # So far may two estimates of a share of the variance lie apart.
OF_ORBITS = "dynamics", "persists", "life boat", "period of the cycle", "least density", "greatest density"
LEGENDS = {
    "life boat": "lifeboat",
    "conditional life boat": "conditional",
    "several attractors": "multistable",
    "the start decides": "sometimes",
    "no coexistence": "no_coexistence",
    "unstable focus or node": "oscillatory",
    "unstable, with a Turing band": "turing_hopf",
    "stripes or labyrinth": "stripes",
}
REASONS = {
    "an eigenvalue or a growth rate is 0 within rounding": "on_a_threshold",
    "some equilibria form a continuum": "not_isolated",
    "the equations are undefined at these parameter values": "undefined_rates",
    "a density grew without bound": "blow_up",
}
CURVES = {
    "fold of cycles": "cycle fold",
    "invasion of a cycle": "cycle invasion",
    "an equilibrium goes to infinity": "infinity",
    "an equilibrium leaves the range": "boundary",
}
SUBJECTS = {
    "the regime is": "regime",
    "whether some diffusion could destabilise coexistence is": "turing_possible",
    "the predicted pattern is": "predicted_pattern",
    "the dynamics are": "dynamics",
    "whether a pattern lasts, or what it replaces, is": "stable_pattern",
    f"the effect of {MECHANISM} is": "effect",
}
# By the words before a region, these are its scope, its variable and its classes.
REGIONS = {
    f"coexistence is stable, at one equilibrium or more,{UNMOVED}": ("linear", "regime", "stable multistable"),
    f"several interior equilibria are stable at once,{UNMOVED}": ("linear", "regime", "multistable"),
    "coexistence is an unstable focus or node(?:, whether or not movement gives it a Turing band,)?": (
        "linear still",
        "regime",
        "oscillatory turing_hopf",
    ),
    "every interior equilibrium is a saddle": ("linear still", "regime", "saddle"),
    "interior equilibria are absent": ("linear still", "regime", "no_coexistence"),
    "the populations can coexist only at one steady state": ("still", "dynamics", "steady"),
    "the populations can coexist only on a cycle": ("still", "dynamics", "cycle"),
    "the populations can coexist only with irregular fluctuations": ("still", "dynamics", "irregular"),
    "several attractors each hold every species": ("still", "dynamics", "multistable"),
    "some population collapses": ("still", "dynamics", "collapse"),
    "a population can grow without bound": ("still", "dynamics", "unbounded"),
    "almost every start loses (?P<who>.+)": ("still", "persistence", "never"),
    "the start decides the survival of (?P<who>.+)": ("still", "persistence", "sometimes"),
    "movement destabilises a stable equilibrium, and a stationary Turing pattern grows fastest,": (
        "linear",
        "turing",
        "stationary",
    ),
    "movement destabilises a stable equilibrium, and a wave grows fastest,": ("linear", "turing", "wave"),
    "with movement, an unstable equilibrium has a band of growing stationary modes, so a pattern may form,": (
        "linear",
        "regime",
        "turing_hopf",
    ),
    f"compared with .+ = [^,]+, {MECHANISM} is a life boat for (?P<who>.+)": ("still", "lifeboat", "lifeboat"),
    f"compared with .+ = [^,]+, {MECHANISM} is a life boat from some starts for (?P<who>.+)": (
        "still",
        "lifeboat",
        "conditional",
    ),
    f"{MECHANISM} stabilises coexistence": ("linear still", "effect", "stabilises"),
    f"{MECHANISM} destabilises coexistence": ("linear still", "effect", "destabilises"),
    f"{MECHANISM} induces Turing instability": ("linear", "effect", "induces_turing"),
    f"{MECHANISM} removes Turing instability": ("linear", "effect", "removes_turing"),
    f"{MECHANISM} rescues coexistence, by creating an interior equilibrium,": ("linear", "effect", "rescues"),
    f"{MECHANISM} changes the kind of equilibrium in some other way": ("linear", "effect", "other"),
    f"{MECHANISM} eliminates every interior equilibrium": ("linear", "effect", "eliminates"),
    "the model has no movement, but at some rates of diffusion Turing instability is possible": (
        "linear",
        "turing_possible",
        "yes",
    ),
    f"{LINE} a stable periodic pattern replaces the uniform state": (
        "",
        "stable_pattern",
        "replaces",
    ),
    f"{LINE} a periodic pattern is stable beside a stable uniform equilibrium": ("", "stable_pattern", "coexists"),
    f"{LINE} a stable periodic pattern rescues populations that no uniform attractor keeps together,": (
        "",
        "stable_pattern",
        "rescues",
    ),
    f"{IN_SPACE} {MECHANISM} is a life boat for (?P<who>.+)": ("", "lifeboat_in_space", "lifeboat"),
    f"{IN_SPACE} {MECHANISM} is a life boat from some starts for (?P<who>.+)": ("", "lifeboat_in_space", "conditional"),
    "with patterns counted, a life boat for (?P<who>.+) is undecided": ("", "lifeboat_in_space", "undecided"),
    "the persistence of (?P<who>.+) is undecided": ("", "persistence", "undecided"),
    "a life boat for (?P<who>.+) is undecided": ("", "lifeboat", "undecided"),
} | {f"{subject} undecided": ("", variable, "undecided") for subject, variable in SUBJECTS.items()}


def is_in(array, classes):
    meanings = array.attrs["flag_meanings"].split()
    return array.isin([meanings.index(name) for name in classes.split()])


def check_percent(text, chosen):
    share = 100 * float(chosen.mean())
    if text == "over 99%":
        assert 99 < share < 100
    else:
        assert float(text.removesuffix("%")) == float(f"{Decimal(share):.2g}")
        assert (text == "100%") == bool(chosen.all())


def check_part(text, chosen):
    if text in ("every cell", "every run"):
        assert chosen.all()
    elif match := re.fullmatch(r"([\d,]+) (cell|run)s?", text):
        assert int(match[1].replace(",", "")) == chosen.sum()
    else:
        check_percent(re.fullmatch("(.+%) of the (cell|run)s", text)[1], chosen)


def check_region(text, chosen):
    """A range must hold every chosen cell, and no value of its axis beyond them. Only a spanned axis may lack one."""
    part, _, within = text.partition(", all within ")
    check_part(part, chosen)
    ranges = {each.split()[0]: re.findall(f" ({NUMBER})", each) for each in within.split(" and ") if each}
    for axis in set(chosen.dims) - {"sample"}:
        values = chosen[axis].values
        held = values[chosen.any([dim for dim in chosen.dims if dim != axis]).values]
        ends = [float(end) for end in ranges.pop(axis, ["-inf", "inf"])]
        if len(ends) == 1:
            assert list(held) == [values[np.abs(values - ends[0]).argmin()]]
        else:
            inside = values[(values >= ends[0] - 1e-14 * abs(ends[0])) & (values <= ends[1] + 1e-14 * abs(ends[1]))]
            assert (inside.min(), inside.max()) == (held.min(), held.max())
    assert not ranges


def check_range(text, values):
    ends = [float(end) for end in re.findall(f" ({NUMBER})", text)]
    least, greatest = float(values.min()), float(values.max())
    assert [ends[0], ends[-1]] == pytest.approx([least, greatest], rel=0.011)
    assert len(ends) == 1 or (ends[0] <= least + 1e-6 * abs(least) and greatest - 1e-6 * abs(greatest) <= ends[1])


def check_shares(text, array):
    covered = xr.zeros_like(array, bool)
    for each in text.split("; "):
        legend, share = re.fullmatch(r"(.+?) ((?:over )?[\d.]+%)", each).groups()
        chosen = is_in(array, LEGENDS.get(legend, legend.lower().replace(" ", "_")))
        check_percent(share, chosen)
        covered |= chosen
    assert covered.all()


def first_order(parameter, values):
    """Return the share of the variance that lies between bins of a parameter, less what chance would put there."""
    bins = np.array_split(values[np.argsort(parameter)], round(len(values) ** 0.5))
    within = sum(len(own) * own.var(ddof=1) for own in bins) / len(values)
    return 1 - within / values.var()


class Reader:
    """It reads the findings of one study."""

    def __init__(self, folder):
        stores = folder / "cube.zarr", folder / "simulation.zarr"
        self.cube, self.runs = (xr.open_zarr(store).load() if store.exists() else None for store in stores)
        self.folder, self.said = folder, set()
        self.model, self.study = json.loads(self.cube.model), json.loads(self.cube.study)
        entries = self.model["species"].items()
        self.species = {
            (entry.get("label") if isinstance(entry, dict) else entry) or name: name for name, entry in entries
        }

    def read(self, text):
        """Check the text of findings.txt. It may leave out nothing that is undecided, and no Turing-Hopf cell."""
        headline, *sentences = text.splitlines()
        self.headline(headline.partition(", ")[2])
        for sentence in sentences:
            self.sentence(sentence.strip())
        assert {key for key in self.said if key[2] == "undecided"} == self.undecided()
        if is_in(self.cube.regime, "turing_hopf").any():
            assert ("regime", None, "turing_hopf") in self.said
        if "turing" not in self.cube and is_in(self.cube.turing_possible, "yes").any():
            assert ("turing_possible", None, "yes") in self.said

    def headline(self, text):
        sweep, *runs = re.split(r"; (?=[\d,]+ runs?\b)", text)
        count, assumed, shares = re.fullmatch(r"([\d,]+) cells?( at an assumed state)?: (.+)", sweep).groups()
        assert (int(count.replace(",", "")), bool(assumed)) == (self.cube.regime.size, "residual" in self.cube)
        check_shares(shares, self.cube.regime)
        assert len(runs) == (self.runs is not None)
        for part in runs:
            count, scope, shares = re.fullmatch(r"(\d+) runs?(.*?): (.+)", part).groups()
            if "pattern" in self.runs:
                assert scope == f", by the pattern of {self.runs.pattern_of}"
            else:
                assert scope == (" without movement" if "turing" in self.cube else "")
            assert int(count) == self.runs.status.size
            check_shares(shares, self.runs["pattern" if "pattern" in self.runs else "outcome"])

    def undecided(self):
        arrays = {name: a for name, a in self.cube.items() if "undecided" in a.attrs.get("flag_meanings", "")}
        return {
            (name, species, "undecided")
            for name, array in arrays.items()
            for species in (array.species.values if "species" in array.dims else [None])
            if is_in(array.sel(species=species) if species else array, "undecided").any()
        }

    def scope(self, kinds):
        is_assumed, is_still = "linear" in kinds and "residual" in self.cube, "still" in kinds and "turing" in self.cube
        return (ASSUMED if is_assumed else "") + (STILL if is_still else "")

    def sentence(self, text):
        text = text[0].lower() + text[1:]
        for words, (kinds, variable, classes) in REGIONS.items():
            if match := re.fullmatch(rf"{self.scope(kinds)}{words} in (?P<region>.+)\.", text):
                named = match.groupdict()
                assert "unmoved" not in named or bool(named["unmoved"]) == ("turing" in self.cube)
                assert "mechanism" not in named or named["mechanism"] == self.mechanism()
                assert "line" not in named or bool(named["line"]) == ("domain" in self.study)
                assert classes != "yes" or "turing" not in self.cube
                for species in self.named_species(named["who"]) if "who" in named else [None]:
                    array = self.cube[variable].sel(species=species) if species else self.cube[variable]
                    check_region(match["region"], is_in(array, classes))
                    self.said.add((variable, species, classes))
                return
        for words, (kinds, check) in OTHERS.items():
            if match := re.fullmatch(rf"{self.scope(kinds)}{words}\.", text):
                check(self, *match.groups())
                return
        pytest.fail(f"This sentence is unknown, or does not say what it covers: {text}")

    def named_species(self, text):
        return [self.species[label] for label in re.split(", | and ", text.removeprefix("each of "))]

    def mechanism(self):
        is_the_models = set(self.study.get("baseline") or ()) <= set(
            self.model.get("baseline") or self.study["baseline"]
        )
        return self.study.get("mechanism") or (is_the_models and self.model.get("mechanism")) or "the mechanism"

    def letters(self, text):
        said = dict(each.split(" stands for ") for each in text.split("; "))
        labels = {name: entry["label"] for name, entry in self.model["parameters"].items() if isinstance(entry, dict)}
        assert said.items() <= labels.items()
        assert labels.keys() & set(json.loads(self.cube.varied)) <= said.keys()

    def no_possible_pattern(self):
        assert not is_in(self.cube.turing_possible, "yes").any()

    def ranked(self, name, in_runs):
        """Return the samples' values of a class or a quantity, which is named by its variable's description."""
        cube, (words, _, legend) = self.runs if in_runs else self.cube, name.partition(": ")
        arrays = {array.attrs["long_name"]: array for array in cube.values()}
        for description, array in list(arrays.items()):
            if "species" in array.dims:
                arrays |= {f"{description} of {label}": array.sel(species=own) for label, own in self.species.items()}
        array = arrays[words]
        if "equilibrium" in array.dims:
            interior = cube.equilibrium < cube.n_interior
            chosen = interior & ((cube.n_interior == 1) | ((cube.n_stable == 1) & is_in(cube.stability, "stable")))
            array = array.where(chosen).sum("equilibrium", min_count=1)
        if legend:
            array = is_in(array, LEGENDS.get(legend, legend.lower().replace(" ", "_")))
        return array.values.astype(float)

    def indices(self, scope, defined, name, in_runs):
        """Check what a ranking covers. Return each parameter's share, roughly, and the number of samples."""
        assert in_runs or scope == self.scope("still" if name.startswith(OF_ORBITS) else "linear")
        values = self.ranked(name, in_runs)
        has_value = np.isfinite(values)
        assert bool(defined) != has_value.all()
        if defined:
            check_percent(defined, has_value)
            self.said.add(("partly defined", None, ""))
        columns = {parameter: self.cube[parameter].values[has_value] for parameter in json.loads(self.cube.varied)}
        return {key: first_order(column, values[has_value]) for key, column in columns.items()}, has_value.sum()

    def ranking(self, *words):
        """No parameter that is left out may be far ahead of one that is named."""
        leaders = re.findall(r"(\w+) \((?:over )?([\d.]+)%\)", words[-1])
        said = {parameter: float(share) / 100 for parameter, share in leaders}
        assert list(said.values()) == sorted(said.values(), reverse=True)
        for parameter, index in self.indices(*words[:-1])[0].items():
            if parameter in said:
                assert said[parameter] == pytest.approx(index, abs=ROUGHLY)
            else:
                assert index < min(said.values()) + ROUGHLY

    def weak_ranking(self, *words):
        assert max(self.indices(*words)[0].values()) < 0.05

    def unsure_ranking(self, *words):
        indices, samples = self.indices(*words)
        assert max(indices.values()) < ROUGHLY + 4 / samples**0.5

    def partly_defined(self):
        assert "partly defined" in {variable for variable, _, _ in self.said}

    def dependent(self):
        assert "table" in self.study or self.study["samples"]["where"]

    def no_turing(self, domain):
        assert not is_in(self.cube.turing, "stationary wave").any()
        assert bool(domain) == ("domain" in json.loads(self.cube.study))

    def peaks(self, wavenumbers, rates):
        for text, values in ((wavenumbers, self.cube.band_wavenumber), (rates, self.cube.band_growth)):
            check_range(text, values)

    def no_stable_pattern(self, _):
        assert is_in(self.cube.stable_pattern, "none").all()

    def turing_leaves_none(self, _, region):
        check_region(region, is_in(self.cube.regime, "turing") & is_in(self.cube.stable_pattern, "none"))

    def stable_wavenumbers(self, _, text):
        check_range(text, xr.concat([self.cube.stable_wavenumber_low, self.cube.stable_wavenumber_high], "side"))

    def no_lifeboat_in_space(self):
        assert not is_in(self.cube.lifeboat_in_space, "lifeboat conditional").any()

    def invasion(self, who, text):
        check_range(text, self.cube.invasion_speed.sel(species=self.species[who]))

    def fronts(self, species, part, text):
        assert species == self.runs.pattern_of
        check_part(part, self.runs.front_speed.notnull())
        check_range(text, self.runs.front_speed)

    def no_lifeboat(self):
        assert not is_in(self.cube.lifeboat, "lifeboat conditional").any()

    def only_movement_differs(self):
        equations, baseline = json.loads(self.cube.model)["equations"], json.loads(self.cube.study)["baseline"]
        assert not set(baseline) & set(re.findall(r"\w+", " ".join(equations.values())))

    def reason(self, part, legend):
        check_part(part, is_in((self.runs if "run" in part else self.cube).reason, REASONS[legend]))

    def nothing_undecided(self, of_the_sweep):
        assert not self.undecided()
        assert bool(of_the_sweep) == (self.runs is not None)

    def assumed_well(self):
        assert is_in(self.cube.is_equilibrium, "yes").any()
        assert not is_in(self.cube.is_equilibrium, "no").any()

    def assumed_badly(self, wrong, judged):
        counts = [int(is_in(self.cube.is_equilibrium, classes).sum()) for classes in ("no", "no yes")]
        assert [wrong, judged] == [f"{count:,}" for count in counts]

    def thresholds(self, absent, text):
        """Each is a row of points.csv whose equilibrium lacks exactly the species that are named."""
        points, species = pd.read_csv(self.folder / "points.csv"), self.cube.species.values
        for each in text.split("; "):
            kind, place, state = re.fullmatch(r"(.+?) at (.+?)(?: \(where (.+)\))?", each).groups()
            rows = points[points["kind"] == re.sub("[ –-]", "_", kind.lower())]
            for settings, within in ((place, 1e-5), (state or "", 6e-3)):
                for name, value in re.findall(rf"(\w+) = ({NUMBER})", settings):
                    rows = rows[np.isclose(rows[name], float(value), within, 0)]
            assert (absent or "") in [
                " and ".join(np.array(list(self.species))[row]) for row in (rows[species] == 0).to_numpy()
            ]
            assert bool(state) == (not absent and self.cube.n_interior.max() > 1)

    def curves(self, text):
        curves = pd.read_csv(self.folder / "curves.csv").query("interior or kind == 'transcritical'")
        named = (
            curves["loop"]
            .astype(object)
            .fillna(curves["kind"])
            .replace("undecided", "infinite period")
            .str.replace("_", " ")
        )
        assert {CURVES.get(kind, kind.lower()) for kind in text.split(", ")} == set(named)


OTHERS = {
    "no stable interior equilibrium was found that movement destabilises( on this domain)?": (
        "linear",
        Reader.no_turing,
    ),
    "the stationary band peaks at (.+), with (.+)": ("linear", Reader.peaks),
    f"{LINE} no stable periodic pattern was found": ("", Reader.no_stable_pattern),
    f"{LINE} there is a Turing instability, but no stable periodic pattern was found, in (.+)": (
        "",
        Reader.turing_leaves_none,
    ),
    f"{LINE} the stable patterns that were found have ([^,]+)(?:, where 0 stands for .+)?": (
        "",
        Reader.stable_wavenumbers,
    ),
    f"{IN_SPACE} no life boat was found": ("", Reader.no_lifeboat_in_space),
    "the invasion by (.+), where it is possible, spreads at (.+)": ("", Reader.invasion),
    "a front of (.+) was seen in (.+), at (.+); a positive speed means that the higher density advances": (
        "",
        Reader.fronts,
    ),
    "compared with .+, no life boat was found": ("still", Reader.no_lifeboat),
    "the baseline changes nothing without movement, so it can show no life boat": ("", Reader.only_movement_differs),
    "here (.+ stands for .+)": ("", Reader.letters),
    "no stable interior equilibrium was found that some rates of diffusion would destabilise": (
        "linear",
        Reader.no_possible_pattern,
    ),
    f"{AMONG}the variance of {RANKED} is explained most by (.+)": ("", Reader.ranking),
    f"{AMONG}no parameter by itself explains as much as 5% of the variance of {RANKED}": ("", Reader.weak_ranking),
    f"{AMONG}the samples do not show which parameter explains most of the variance of {RANKED}": (
        "",
        Reader.unsure_ranking,
    ),
    "where only some samples have a value, each share includes what one parameter says of the others": (
        "",
        Reader.partly_defined,
    ),
    "the parameters were not drawn independently, so each share includes what one says of the others": (
        "",
        Reader.dependent,
    ),
    "in (.+?): (.+)": ("", Reader.reason),
    "no cell( of the sweep)? is undecided": ("", Reader.nothing_undecided),
    "evaluated at an assumed formula, which is an equilibrium wherever it is in range": ("", Reader.assumed_well),
    r"the assumed formula is no equilibrium in ([\d,]+) of the ([\d,]+) cells where it is in range": (
        "",
        Reader.assumed_badly,
    ),
    "(?:thresholds|special points) of (?:coexistence|equilibria without (.+?)): (.+)": ("", Reader.thresholds),
    "the map has these curves of coexistence and invasion: (.+)": ("", Reader.curves),
}
