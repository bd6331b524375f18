"""The analysis that an author would work out by hand: equilibria, stability and thresholds, as formulas."""
