"""Sweeps and simulations.

Snakemake deletes a failed job's outputs, so the store, which can resume, is not declared. A marker stands for it.
"""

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
            store=f"results/{{study}}/{STORES[kind]}",
            fingerprint=plan.fingerprint(kind),
            file=study_file,
        log:
            f"logs/{{study}}/{command}.log",
        threads: plan.threads(kind)
        resources:
            **plan.resources(kind),
        run:
            turingspace(log, params.command, params.file, "-o", params.store, "--discard", "--cores", threads)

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
            store=f"results/{{study}}/{STORES[kind]}",
            fingerprint=plan.fingerprint(kind),
            file=study_file,
        log:
            f"logs/{{study}}/{command}.log",
        run:
            # Its messages say why it waits for the queue.
            arguments = params.command, params.file, "-o", params.store, "--discard", *plan.spread_options()
            turingspace(log, *arguments, verbose=True)
