"""`turingspace.snakefile`."""

from turingspace._paths import BUNDLE


def snakefile() -> str:
    """Return the path of the installed workflow, for `include` or `module` in a Snakefile of your own."""
    return str(BUNDLE / "Snakefile")
