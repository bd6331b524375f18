"""The keys of model and study files. The published JSON schemas are generated from these classes."""

import re
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag, WithJsonSchema, model_validator

from turingspace import _limits as limits

Formula = Annotated[str, WithJsonSchema({"type": ["number", "string"]})]
Text = Annotated[str, WithJsonSchema({"type": ["string", "number"]})]
Pair = Annotated[list[Formula], Field(min_length=2, max_length=2)]
Scale = Literal["linear", "log"]
Seed = Annotated[int, Field(ge=0, lt=2**63)]


def _either(plain: Any, mapping: Any) -> Any:
    """A value with a short form and a mapping form; errors speak only of the form that was written."""
    name = mapping.__name__
    return Annotated[
        Annotated[plain, Tag("(short)")] | Annotated[mapping, Tag(name)],
        Discriminator(lambda value: name if isinstance(value, dict | BaseModel) else "(short)"),
    ]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _skip_empty_sections(cls, data: Any) -> Any:
        """A section whose lines are all commented out is absent."""
        if not isinstance(data, dict):
            return data
        known = {field.alias or name for name, field in cls.model_fields.items()}
        return {key: value for key, value in data.items() if value is not None or key not in known}


class SpeciesEntry(Strict):
    label: Text | None = None
    range: Pair = Field(["0", ".inf"], description="Where equilibria are sought; an end may be infinite, or a formula.")


class ParameterEntry(Strict):
    value: Formula
    label: Text | None = Field(None, description="What the parameter means, for figures and the report.")


class Attractors(Strict):
    starts: int = Field(
        ge=1, le=limits.STARTS, description="So many starts are scattered in each cell that is searched."
    )


AttractorsForm: Any = _either(bool, Attractors)


class Domain(Strict):
    size: list[Formula] | None = Field(None, min_length=1, max_length=2, description="One or two lengths.")
    boundary: Literal["no_flux", "periodic", "absorbing"] = "no_flux"
    network: str | None = Field(None, description="An edge list, an adjacency matrix or a GraphML file.")


SpeciesForm: Any = _either(Text | None, SpeciesEntry)
ParameterForm: Any = _either(Formula, ParameterEntry)
DiffusionForm: Any = _either(Formula, dict[str, Formula])


def _by_name(species: Any) -> Any:
    if not (isinstance(species, list) and all(isinstance(name, str) for name in species)):
        return species
    if len(set(species)) < len(species):
        raise ValueError("should name each species once")
    return dict.fromkeys(species)


AllSpecies: Any = Annotated[
    dict[str, SpeciesForm], BeforeValidator(_by_name, json_schema_input_type=dict[str, SpeciesForm] | list[str])
]


class ModelFile(Strict):
    """A turingspace model: equations, and default values for their parameters."""

    title: Text | None = None
    source: Text | None = None
    species: AllSpecies = Field(description="In order; a list of names, or for each a label or {label, range}.")
    parameters: dict[str, ParameterForm] = Field(
        {}, description="Numbers, or formulas in other parameters; with a label, {value, label}."
    )
    define: dict[str, Formula] = Field({}, description="Shorthands, which may take arguments: hill(x, K).")
    equations: dict[str, Formula] = Field(description="The rate of change of each species.")
    diffusion: dict[str, DiffusionForm] = Field(
        {}, description="For each species a coefficient, or a mapping from species to coefficient."
    )
    advection: dict[str, Formula] = Field({}, description="By species, a velocity along x.")
    conserved: dict[str, Formula] = Field({}, description="By parameter, the sum of species that it fixes.")
    baseline: dict[str, Formula] = Field({}, description="Parameter values that switch the mechanism off.")
    mechanism: Text | None = Field(None, description="The name of what the baseline switches off.")


class Span(Strict):
    start: Formula = Field(alias="from")
    to: Formula
    scale: Scale = "linear"


class Axis(Span):
    points: int = Field(ge=1, le=limits.AXIS_POINTS, description="Both ends are included.")


AxisForm: Any = _either(Annotated[list[Formula], Field(min_length=1)], Axis)
SpanForm: Any = _either(Pair, Span)
ModelForm: Any = _either(str, dict[str, Any])


OneOrMore: Any = Annotated[
    list[Text],
    Field(min_length=1),
    BeforeValidator(
        lambda value: value if isinstance(value, list) else [value], json_schema_input_type=Text | list[Text]
    ),
]


def _written_out(number: Any) -> Any:
    """A whole number may be written with an exponent, as in 1e9."""
    return Decimal(number) if isinstance(number, str) and re.fullmatch(r"\d+(\.\d*)?[eE]\+?\d\d?", number) else number


class Samples(Strict):
    count: Annotated[int, BeforeValidator(_written_out), WithJsonSchema({"type": ["number", "string"]})] = Field(
        ge=1, le=limits.SCREENED, description="How many samples to analyse."
    )
    seed: Seed = 0
    ranges: dict[str, SpanForm] = Field(min_length=1, description="Each [low, high], or {from, to, scale}.")
    where: str | None = Field(None, description="Comparisons joined by `and` and `or`.")
    keep: dict[str, OneOrMore] = Field({}, description="By variable, the classes of the samples to store.")


StartForm: Any = Annotated[
    Annotated[Literal["equilibrium", "pattern"], Tag("(short)")] | Annotated[dict[str, Formula], Tag("(mapping)")],
    Discriminator(lambda value: "(mapping)" if isinstance(value, dict) else "(short)"),
]
IntensityForm: Any = Annotated[
    Annotated[Formula, Tag("(short)")] | Annotated[list[Formula], Field(min_length=1), Tag("(list)")],
    Discriminator(lambda value: "(list)" if isinstance(value, list) else "(short)"),
]


class Simulate(Strict):
    until: Formula = Field(description="The time at which a run ends.")
    start: StartForm = Field(
        "equilibrium", description="By species, where a species' name means its equilibrium value; or {from: a cube}."
    )
    perturb: Formula = Field("0", description="The standard deviation of seeded noise on the start.")
    vary: dict[str, Formula] = Field({}, description="By parameter, a formula in time, space_x and space_y.")
    cells: list[Annotated[int, Field(ge=4)]] | None = Field(None, description="With `domain`: makes it a PDE.")
    noise: dict[str, IntensityForm] = Field({}, description="By parameter, an intensity (Ito) or a list of them.")
    correlation: Formula | None = Field(None, description="The distance over which noise is correlated.")
    replicates: int | None = Field(None, ge=1, le=limits.SAMPLES)
    seed: Seed = 0
    snapshots: int | None = Field(None, ge=1, description="Evenly spaced, the last at `until`.")
    tolerance: Formula | None = Field(None, description="The relative error of one step.")
    look_ahead: int = Field(300_000, ge=0, le=10**9, description="The most steps past `until`, to settle the outcome.")
    step: Formula | None = Field(None, description="With `noise`: a fixed step in place of the automatic one.")
    extinct_below: Formula | None = Field(None, description="With `noise`: a density below this is set to 0.")
    space_order: int = Field(4, description="Of the differences in space: 4 or 2.")
    pattern_of: str | None = Field(None, description="The species whose pattern is classified; the first if absent.")


class TheoremEntry(Strict):
    name: Text
    set: dict[str, Formula] = Field({}, description="Overrides, over the study's own.")
    without: OneOrMore = Field([], description="Species that are absent throughout.")
    for_all: dict[str, Pair] = Field(
        min_length=1, description="By parameter, an open interval; an end may be infinite."
    )
    where: str | None = Field(None, description="Comparisons joined by `and` and `or`.")
    never: dict[str, OneOrMore] = Field({}, description="By variable, values that never occur together.")
    always: dict[str, OneOrMore] = Field({}, description="By variable, the only values that occur.")
    shows: Literal["no_cycles", "bounded", "global_stability"] | None = None


class StudyFile(Strict):
    """A turingspace study: a model, and the parameters to vary."""

    title: Text | None = None
    model: ModelForm = Field(description="A bundled name, a path from this file's folder, or the model itself.")
    set: dict[str, Formula] = Field({}, description="Overrides; a formula follows the axes.")
    axes: dict[str, AxisForm] = Field({}, description="Each a list of values, or {from, to, points, scale}.")
    samples: Samples | None = None
    table: str | None = Field(None, description="A CSV file with a column for each parameter.")
    store: Literal["full", "summary"] = Field("full", description="`summary` leaves out the equilibria.")
    domain: Domain | None = Field(None, description="Without it, every wavenumber counts.")
    define: dict[str, Formula] = Field({}, description="Shorthands for `assume`.")
    assume: dict[str, Formula] = Field({}, description="A closed form to use in place of the solved equilibria.")
    baseline: dict[str, Formula] | None = Field(None, description="Replaces the model's; {} leaves it out.")
    mechanism: Text | None = Field(None, description="The name of what the baseline switches off.")
    lead: bool = Field(False, description="Show its map on the front page of the report.")
    attractors: AttractorsForm = Field(False, description="Follow orbits too, to say what the populations do.")
    patterns: bool = Field(False, description="Find the periodic patterns on a line that are stable.")
    invasion: bool = Field(False, description="Give the speed at which each species spreads where it is absent.")
    method: Literal["auto", "search"] = Field("auto", description="`search` skips elimination.")
    max_equilibria: int | None = Field(None, ge=1, le=limits.EQUILIBRIA, description="Room for a cell's equilibria.")
    simulate: Simulate | None = Field(None, description="Runs in time, in space and under noise.")
    theorems: list[TheoremEntry] = Field([], description="Statements to prove for whole ranges of parameters.")
