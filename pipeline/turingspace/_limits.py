"""Limits on input, each well above real use, so that a slip is refused at once and not after an hour."""

FILE_BYTES = 2**20
TABLE_BYTES = 2**28
YAML_NODES = 200_000  # counted after aliases are expanded
YAML_DEPTH = 20
FORMULA_LENGTH = 10_000
FORMULA_DEPTH = 40
FORMULA_SIZE = 20_000  # operations, with shorthands and parameter formulas written out
EXPANDED_DEPTH = 100
EXPONENT = 100
NUMBER_BITS = 20_000  # of an exact numerator or denominator
SPECIES = 8
PARAMETERS = 500
AXES = 16
AXIS_POINTS = 10**7
SAMPLES = 10**7  # that are held in memory together: the rows of a table, or the samples of a simulation
SCREENED = 10**13  # samples of a sweep
CELLS = 10**11
EQUILIBRIA = 1024
STARTS = 50_000  # that are scattered in one cell
NODES = 20_000  # of a network; finding its modes may take a dense matrix of this order
EDGES = 2_000_000

# These are the budgets of `derive` and `prove`, unless the user gives others.
DERIVATION_SECONDS = 60.0
THEOREM_SECONDS = 30.0
ALGEBRA_GIGABYTES = 1.0

# These say when a simulated density counts as growing without bound.
UNBOUNDED_DENSITY = 1e100  # A product of three such densities still fits a double.
RUNAWAY_GROWTH = 30.0  # A species that stalls the steps at this multiple of its start is blowing up,
AT_PEAK = 0.99  # if it is above this share of its peak so far.
