"""Figures of cubes. Which there are depends on the cube, so only those that every cube has are declared."""


rule maps:
    input:
        this_run.due("maps"),
        "results/{study}/.sweep.done",
        curves=lambda wildcards: [rules.bifurcations.output.curves] if wildcards.study in plan.diagrams else [],
    output:
        multiext("results/{study}/regime", ".png", ".pdf"),
        "results/{study}/shares.csv",
    wildcard_constraints:
        study=one_of(plan.names("sweep")),
    log:
        "logs/{study}/maps.log",
    threads: plan.figure_threads
    resources:
        **this_run.resources("figures"),
    run:
        this_run.job("maps", rule, wildcards, log, threads)


rule simulation_figures:
    input:
        this_run.due("simulation_figures"),
        "results/{study}/.simulation.done",
    output:
        directory("results/{study}/simulation"),
    wildcard_constraints:
        study=one_of(plan.names("simulation")),
    log:
        "logs/{study}/simulation_figures.log",
    resources:
        **this_run.resources("figures"),
    run:
        this_run.job("simulation_figures", rule, wildcards, log, threads)
