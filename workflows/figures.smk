"""Figures of cubes. Which there are depends on the cube, so only those that every cube has are declared."""


rule maps:
    input:
        "results/{study}/.sweep.done",
        curves=lambda wildcards: [rules.bifurcations.output.curves] if wildcards.study in plan.diagrams else [],
    output:
        multiext("results/{study}/regime", ".png", ".pdf"),
        "results/{study}/shares.csv",
    wildcard_constraints:
        study=one_of(plan.names("sweep")),
    params:
        figures=plan.figure_version,
        curves=lambda wildcards: ["--curves", f"results/{wildcards.study}"] if wildcards.study in plan.diagrams else [],
    log:
        "logs/{study}/maps.log",
    threads: plan.figure_threads
    resources:
        **plan.resources("figures"),
    run:
        turingspace(log, "plot", f"results/{wildcards.study}/cube.zarr", *params.curves, "--cores", threads)


rule simulation_figures:
    input:
        "results/{study}/.simulation.done",
    output:
        directory("results/{study}/simulation"),
    wildcard_constraints:
        study=one_of(plan.names("simulation")),
    params:
        figures=plan.figure_version,
    log:
        "logs/{study}/simulation_figures.log",
    resources:
        **plan.resources("figures"),
    run:
        turingspace(log, "plot", f"results/{wildcards.study}/simulation.zarr", "-o", output[0])
