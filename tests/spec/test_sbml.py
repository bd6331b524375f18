"""SBML that is written here, against closed forms and SciPy."""

import libsbml
import numpy as np
import pytest
from ruamel.yaml import YAML
from scipy.integrate import solve_ivp

import turingspace
from helpers import cli
from turingspace._spec.study import load_study

TIMES = np.linspace(0, 2, 9)


class Sbml:
    def __init__(self, level=3, size=1.0):
        self.document = libsbml.SBMLDocument(level, 1 if level == 3 else 4)
        self.model = self.document.createModel()
        self.cell = self.add("Compartment", Id="cell", Size=size, Constant=True)

    def add(self, kind, formula=None, within=None, **attributes):
        element = getattr(within or self.model, f"create{kind}")()
        for name, value in attributes.items():
            getattr(element, f"set{name}")(value)
        if formula:
            element.setMath(libsbml.parseL3FormulaWithModel(formula, self.model))
        return element

    def species(self, name, **attributes):
        flags = dict.fromkeys(["HasOnlySubstanceUnits", "BoundaryCondition", "Constant"], False)
        return self.add("Species", Id=name, Compartment="cell", **(flags | attributes))

    def parameters(self, constant=True, **values):
        for name, value in values.items():
            self.add("Parameter", Id=name, Value=value, Constant=constant)

    def reaction(self, name, law, changes, **local):
        reaction = self.add("Reaction", Id=name, Reversible=False, Fast=False)
        for species, count in changes.items():
            side = "Product" if count > 0 else "Reactant"
            self.add(side, within=reaction, Species=species, Stoichiometry=abs(count), Constant=True)
        law = self.add("KineticLaw", law, reaction)
        for key, value in local.items():
            self.add("LocalParameter" if self.model.getLevel() == 3 else "Parameter", within=law, Id=key, Value=value)
        return reaction

    def imported(self, folder):
        libsbml.writeSBMLToFile(self.document, str(folder / "model.xml"))
        files = turingspace.import_sbml(folder / "model.xml", folder / "new")
        model, study = (YAML(typ="safe").load(file) for file in files)
        return study | {"model": model}

    def course(self, folder):
        study = self.imported(folder)
        study["simulate"] |= {"until": TIMES[-1], "snapshots": len(TIMES)}
        trajectory = turingspace.simulate(study, progress=False).trajectory
        return {name: trajectory.sel(species=name).values for name in trajectory.species.values}


def decay(level=3, size=1.0):
    sbml = Sbml(level, size)
    sbml.species("A", InitialConcentration=2)
    sbml.reaction("loss", "cell*k*A", {"A": -1}, k=0.5)
    return sbml


@pytest.mark.parametrize("level", [2, 3])
def test_units_rules_functions_and_local_parameters(level, tmp_path):
    sbml = Sbml(level, size=2.5)
    sbml.add("FunctionDefinition", "lambda(x, K, x/(K + x))", Id="saturating")
    sbml.species("A", InitialAmount=5)
    sbml.species("B", InitialConcentration=0.4, HasOnlySubstanceUnits=True)
    sbml.species("food", InitialAmount=10, BoundaryCondition=True)
    sbml.species("C", InitialAmount=99)
    sbml.species("twice")
    sbml.parameters(k=7, K=3)
    sbml.parameters(constant=False, drive=1)
    sbml.add("InitialAssignment", "twice/K + saturating(1, 1)", Symbol="C")
    sbml.add("AssignmentRule", "2*A", Variable="twice")
    sbml.add("RateRule", "first - k*drive", Variable="drive")
    sbml.reaction("first", "cell*k*saturating(A, K)*food", {"A": -2, "food": -1, "B": 1}, k=0.1)
    sbml.reaction("second", "k*B*drive/twice", {"B": -1, "C": 1.5}, k=0.3)

    def rates(_, state):
        a, b, _, drive = state
        first, second = 2.5 * 0.1 * a / (3 + a) * 4, 0.3 * b * drive / (2 * a)
        return -2 * first / 2.5, first - second, 1.5 * second / 2.5, first - 7 * drive

    expected = solve_ivp(rates, (0, 2), [2, 1, 4 / 3 + 0.5, 1], t_eval=TIMES, rtol=1e-11, atol=1e-13).y
    course = sbml.course(tmp_path)
    assert list(course) == ["A", "B", "C", "drive"]
    np.testing.assert_allclose(list(course.values()), expected, rtol=1e-6)


def test_a_growing_compartment_dilutes_and_a_species_may_turn_negative(tmp_path):
    sbml = decay(size=2)
    sbml.cell.setConstant(False)
    sbml.add("RateRule", "3", Variable="cell")
    sbml.species("held", InitialAmount=4, BoundaryCondition=True)
    sbml.species("debt", InitialAmount=1, HasOnlySubstanceUnits=True)
    sbml.add("RateRule", "-2*time", Variable="debt")
    course, size = sbml.course(tmp_path), 2 + 3 * TIMES
    np.testing.assert_allclose(course["A"], 4 * np.exp(-TIMES / 2) / size, rtol=1e-6)
    np.testing.assert_allclose(course["held"], 4 / size, rtol=1e-6)
    np.testing.assert_allclose(course["debt"], 1 - TIMES**2, atol=1e-6)


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        *((f"{name}(k)", getattr(np, name)(0.3)) for name in ("arcsin", "arccos", "arcsinh", "arctanh", "tan")),
        ("arccosh(1/k) + arcsech(k)", 2 * np.arccosh(1 / 0.3)),
        ("root(3, k) + sqrt(k) + log(2, k) + log10(k)", 0.3 ** (1 / 3) + 0.3**0.5 + np.log2(0.3) + np.log10(0.3)),
        ("exponentiale^k*pi*1.5e-30*1e30 - -k", np.exp(0.3) * np.pi * 1.5 + 0.3),
    ],
)
def test_functions(formula, value, tmp_path):
    sbml = decay()
    sbml.species("B", InitialAmount=0)
    sbml.parameters(k=0.3)
    sbml.add("RateRule", formula, Variable="B")
    assert sbml.course(tmp_path)["B"][-1] == pytest.approx(2 * value, rel=1e-7)


def test_totals_are_declared_so_that_equilibria_are_isolated(tmp_path):
    sbml = Sbml()
    for name, amount in {"E": 1, "S": 2, "ES": 0}.items():
        sbml.species(name, InitialAmount=amount)
    sbml.reaction("binding", "E*S - ES", {"E": -1, "S": -1, "ES": 1})
    study = sbml.imported(tmp_path)
    assert sorted(study["model"]["conserved"].values()) == ["E + ES", "ES + S"]
    cube = turingspace.sweep(study, progress=False)
    assert cube.state.sel(species="ES", equilibrium=0).item() == pytest.approx(2 - np.sqrt(2))


def test_ids_that_clash_and_text_that_is_not_plain(tmp_path):
    text = '<b>"x": {y} # $z$ \\n\n- null'
    sbml = Sbml()
    sbml.model.setName(text)
    sbml.species("null", InitialAmount=2, Name=text)
    sbml.species("min", InitialAmount=1)
    sbml.parameters(growth=0.5, log=3, space_x=1, t=2)
    sbml.reaction("state", "growth*null*ln(log)*space_x*t", {"null": -1, "min": 1})
    study = sbml.imported(tmp_path)
    assert study["model"]["title"] == study["model"]["species"]["null"] == text.replace("\n", " ")
    study["simulate"] |= {"until": 1}
    last = turingspace.simulate(study | {"axes": {"growth_": [0.5]}}, progress=False).trajectory.values[0, -1]
    np.testing.assert_allclose(last, [2 / 3, 3 - 2 / 3], rtol=1e-6)


def test_an_oscillator_goes_on_to_its_hopf_curve(tmp_path):
    """The Brusselator's is b = 1 + a^2."""
    sbml = Sbml(level=2)
    for name in "XY":
        sbml.species(name, InitialConcentration=1)
    sbml.parameters(a=1, b=3)
    laws = {"a": {"X": 1}, "X^2*Y": {"X": 1, "Y": -1}, "b*X": {"X": -1, "Y": 1}, "X": {"X": -1}}
    for number, (law, changes) in enumerate(laws.items()):
        sbml.reaction(f"r{number}", f"cell*{law}", changes)
    axes = {"a": {"from": 0.5, "to": 2, "points": 16}, "b": {"from": 1, "to": 6, "points": 16}}
    hopf = turingspace.bifurcations(sbml.imported(tmp_path) | {"axes": axes}).curves.query("kind == 'hopf'")
    assert (hopf.a.min(), hopf.a.max()) == pytest.approx((0.5, 2))
    np.testing.assert_allclose(hopf.b, 1 + hopf.a**2, rtol=1e-8)


def test_a_catalyst_stays_a_species_and_a_stoichiometry_may_follow_a_rule(tmp_path):
    sbml = Sbml()
    for name, amount in {"enzyme": 2, "S": 1, "P": 0}.items():
        sbml.species(name, InitialAmount=amount)
    sbml.parameters(factor=0.25)
    sbml.model.setConversionFactor("factor")
    reaction = sbml.reaction("r", "enzyme*S", {"S": -1, "P": 1})
    reaction.getProduct(0).setId("share")
    sbml.add("InitialAssignment", "3*enzyme", Symbol="share")
    course = sbml.course(tmp_path)
    np.testing.assert_allclose(course["enzyme"], 2)
    np.testing.assert_allclose(course["P"], 6 * (1 - np.exp(-TIMES / 2)), rtol=1e-6)


def test_a_fraction_ends_before_its_pole(tmp_path):
    """This is the switch of Goldbeter and Koshland (1981). Its quadratic has a second root, beyond the pole."""
    sbml = Sbml()
    sbml.species("M", InitialConcentration=0.01)
    sbml.parameters(K=0.005, total=1)
    sbml.reaction("on", "(total - M)/(K + total - M)", {"M": 1})
    sbml.reaction("off", "3*M/(K + M)", {"M": -1})
    study = sbml.imported(tmp_path)
    assert study["model"]["species"]["M"]["range"] == [0, "total"]
    assert turingspace.sweep(study | {"axes": {"total": [1, 2]}}, progress=False).n_interior.values.tolist() == [1, 1]


def with_event(sbml):
    event = sbml.add("Event", Id="pulse", UseValuesFromTriggerTime=True)
    sbml.add("Trigger", "time > 1", event, Persistent=True, InitialValue=True)
    sbml.add("EventAssignment", "1", event, Variable="A")


def with_many_species(sbml):
    for index in range(8):
        sbml.species(f"S{index}", InitialAmount=1)
        sbml.reaction(f"r{index}", f"S{index}", {f"S{index}": -1})


def with_a_circle(sbml):
    sbml.parameters(constant=False, p=1, q=1)
    sbml.add("AssignmentRule", "q", Variable="p")
    sbml.add("AssignmentRule", "p + 1", Variable="q")
    sbml.reaction("r", "p", {"A": 1})


def with_no_value(sbml):
    sbml.add("Parameter", Id="unknown", Constant=True)
    sbml.reaction("r", "unknown", {"A": 1})


def with_a_package(sbml):
    sbml.document.enablePackage(libsbml.CompExtension.getXmlnsL3V1V1(), "comp", True)
    sbml.document.setPackageRequired("comp", True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (with_event, "the event 'pulse'"),
        (lambda sbml: sbml.add("AlgebraicRule", "A - 1"), "algebraic rule"),
        (lambda sbml: sbml.reaction("r", "A", {"A": -1}).setFast(True), "the fast reaction 'r'"),
        (lambda sbml: sbml.reaction("r", "delay(A, 1)", {"A": -1}), "reaction 'r', there is a delay"),
        (lambda sbml: sbml.reaction("r", "piecewise(1, A > 1, 0)", {"A": -1}), "'piecewise'"),
        (lambda sbml: sbml.reaction("r", "missing", {"A": -1}), "'missing' is not defined"),
        (lambda sbml: sbml.reaction("r", "A/0", {"A": -1}), "division by zero"),
        (with_many_species, "has 9 species"),
        (with_a_circle, "in a circle"),
        (with_no_value, "'unknown' has no value"),
        (with_a_package, "package 'comp'"),
    ],
)
def test_what_has_no_meaning_here_is_refused_by_name(change, message, tmp_path):
    change(sbml := decay())
    with pytest.raises(turingspace.InputError, match=message):
        sbml.imported(tmp_path)
    assert not (tmp_path / "new").exists()


def test_the_command_loses_no_file_and_refuses_what_is_not_sbml(tmp_path):
    decay().imported(tmp_path)
    assert cli("import", "model.xml", "-o", "again", cwd=tmp_path).stdout.split() == [
        "again/model.yaml",
        "again/study.yaml",
    ]
    with pytest.raises(turingspace.InputError, match="exists already"):
        turingspace.import_sbml(tmp_path / "model.xml", tmp_path / "again")
    with pytest.raises(turingspace.InputError, match="is not valid SBML"):
        turingspace.import_sbml(tmp_path / "again/model.yaml", tmp_path)


def test_a_value_that_a_rule_overrides_may_be_nan(tmp_path):
    sbml = Sbml()
    sbml.species("x", InitialConcentration=2)
    sbml.parameters(constant=False, rate=np.nan, shown=np.nan)
    sbml.add("AssignmentRule", "3*x", Variable="rate")
    sbml.add("AssignmentRule", "x*time", Variable="shown")  # No rate depends on the time.
    sbml.reaction("loss", "rate", {"x": -1})
    np.testing.assert_allclose(sbml.course(tmp_path)["x"], 2 * np.exp(-3 * TIMES), rtol=1e-5)


def test_a_flaw_in_the_layout_is_passed_over(tmp_path):
    sbml = Sbml(level=2)
    sbml.species("x", InitialConcentration=2)
    sbml.reaction("loss", "x", {"x": -1})
    package = '<sbml xmlns:layout="http://www.sbml.org/sbml/level3/version1/layout/version1" layout:required="false"'
    (tmp_path / "drawn.xml").write_text(libsbml.writeSBMLToString(sbml.document).replace("<sbml", package))
    with pytest.warns(UserWarning, match="layout markup"):
        assert "x: -loss" in turingspace.import_sbml(tmp_path / "drawn.xml", tmp_path)[0].read_text()


@pytest.mark.lengthy
def test_a_flat_sum_of_two_thousand_terms(tmp_path):
    sbml = Sbml()
    sbml.species("x", InitialConcentration=2)
    sbml.reaction("loss", " + ".join(f"x/(x + {n})" for n in range(1, 2001)), {"x": -1})
    (rate,) = load_study(sbml.imported(tmp_path)).model.rates
    assert float(rate.xreplace(dict.fromkeys(rate.free_symbols, 1))) == pytest.approx(-sum(1 / np.arange(2, 2002)))
