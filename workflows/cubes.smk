"""Sweeps and simulations.

Snakemake deletes a failed job's outputs, so the store, which can resume, is not declared. Its receipt stands for it.
"""

for kind, command in (("sweep", "sweep"), ("simulation", "simulate")):

    rule:
        name:
            command
        input:
            this_run.due(kind),
        output:
            f"results/{{study}}/.{kind}.done",
        wildcard_constraints:
            study=one_of(plan.names(kind, spread=False)),
        params:
            kind=kind,
        log:
            f"logs/{{study}}/{command}.log",
        threads: plan.threads(kind)
        resources:
            **this_run.resources(kind),
        run:
            this_run.job(params.kind, rule, wildcards, log, threads)

    # One layer submits: a spread study asks for its own workers, so its rule runs beside the controller.
    rule:
        name:
            f"{command}_spread"
        localrule: True
        input:
            this_run.due(kind),
        output:
            f"results/{{study}}/.{kind}.done",
        wildcard_constraints:
            study=one_of(plan.names(kind, spread=True)),
        params:
            kind=kind,
        log:
            f"logs/{{study}}/{command}.log",
        run:
            this_run.job(params.kind, rule, wildcards, log, threads)
