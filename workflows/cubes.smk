"""Sweeps and simulations.

Snakemake deletes a failed job's outputs, so the store, which can resume, is not declared. A marker stands for it.
"""

SPREAD = plan.spread_options()

for kind, command in (("sweep", "sweep"), ("simulation", "simulate")):

    rule:
        name:
            command
        output:
            touch(f"results/{{study}}/.{kind}.done"),
        wildcard_constraints:
            study=one_of(plan.names(kind, spread=False)),
        params:
            command=command,
            store=STORES[kind],
            fingerprint=plan.fingerprint(kind),
            file=study_file,
        log:
            f"logs/{{study}}/{command}.log",
        threads: plan.threads(kind)
        resources:
            **plan.resources(kind),
        shell:
            "{TURINGSPACE:q} {params.command} {params.file:q} -o results/{wildcards.study:q}/{params.store}"
            " --cores {threads} 2>&1 | tee {log:q}"

    # One layer submits: a spread study asks for its own workers, so its rule runs beside the controller.
    rule:
        name:
            f"{command}_spread"
        localrule: True
        output:
            touch(f"results/{{study}}/.{kind}.done"),
        wildcard_constraints:
            study=one_of(plan.names(kind, spread=True)),
        params:
            command=command,
            store=STORES[kind],
            fingerprint=plan.fingerprint(kind),
            file=study_file,
        log:
            f"logs/{{study}}/{command}.log",
        shell:
            "{TURINGSPACE:q} {params.command} {params.file:q} -o results/{wildcards.study:q}/{params.store}"
            " {SPREAD:q} 2>&1 | tee {log:q}"
