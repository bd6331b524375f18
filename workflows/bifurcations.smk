"""Curves and special points, for each study that has axes. They are drawn with its maps."""


rule bifurcations:
    input:
        this_run.due("bifurcations"),
    output:
        points="results/{study}/points.csv",
        curves="results/{study}/curves.csv",
    wildcard_constraints:
        study=one_of(plan.diagrams),
    log:
        "logs/{study}/bifurcations.log",
    resources:
        **this_run.resources("figures"),
    run:
        this_run.job("bifurcations", rule, wildcards, log, threads)
