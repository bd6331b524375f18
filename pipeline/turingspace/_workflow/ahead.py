"""After installing, a second core compiles the kernel that follows orbits, while the first job compiles the others.

That one kernel takes as long as all the rest, and a run needs it last.
"""

_MODEL = {"species": ["u"], "equations": {"u": "-u"}}


def compile_ahead() -> None:
    """The Snakefile imports this module, and must not wait for Numba. So the kernels are imported here."""
    from turingspace._attractors.search import cells
    from turingspace._compile.cache import kernel_folder
    from turingspace._compile.gate import IS_PLAIN_PYTHON
    from turingspace._linear.analyser import LinearAnalyser
    from turingspace._spec.study import load_study
    from turingspace._system.scenario import Scenario

    if IS_PLAIN_PYTHON or any(kernel_folder(cells.orbits_of_cells.py_func).rglob("*.nbc")):  # type: ignore[attr-defined]
        return
    study = load_study({"model": _MODEL, "assume": {"u": 0}})
    cells.load_kernel(LinearAnalyser.assuming(study, Scenario.of(study)).blank({}, 0))
