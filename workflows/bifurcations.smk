"""Curves and special points, for each study of one or two axes."""


rule bifurcations:
    output:
        points="results/{study}/points.csv",
        curves="results/{study}/curves.csv",
    wildcard_constraints:
        study=one_of(plan.diagrams),
    params:
        fingerprint=plan.fingerprint("bifurcations"),
        figures=plan.figure_version,
        file=study_file,
        # Over two axes the curves are drawn on the maps.
        drawn=lambda wildcards: ["--no-figures"] * (len(plan.entries[wildcards.study].study.cells.dims) == 2),
    log:
        "logs/{study}/bifurcations.log",
    resources:
        **plan.resources("figures"),
    run:
        turingspace(log, "bifurcations", params.file, "-o", f"results/{wildcards.study}", *params.drawn)
