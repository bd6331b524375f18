"""The replication table, and the page that shows the whole run."""

CUBES = [f"results/{name}/.{kind}.done" for kind in ("sweep", "simulation") for name in plan.names(kind)]
POINTS = [f"results/{name}/{table}.csv" for name in plan.diagrams for table in ("points", "curves")]
THEOREMS = [f"results/{name}/theorems.csv" for name in plan.with_theorems]
MAPS = [f"results/{name}/{file}" for name in plan.names("sweep") for file in ("regime.png", "regime.pdf", "shares.csv")]
RUNS = [f"results/{name}/simulation" for name in plan.names("simulation")]
FORMULAS = [f"results/{name}/.derivation.done" for name in plan.derived]
RESULTS = [*CUBES, *POINTS, *THEOREMS, *MAPS, *RUNS, *FORMULAS]


rule replication:
    input:
        this_run.due("replication"),
        CUBES,
        POINTS,
        THEOREMS,
    output:
        "results/replication.csv",
    log:
        "logs/replication.log",
    resources:
        **this_run.resources("figures"),
    run:
        this_run.job("replication", rule, wildcards, log, threads)


rule report:
    input:
        this_run.due("report"),
        RESULTS,
        rules.replication.output,
    output:
        "results/index.html",
    log:
        "logs/report.log",
    resources:
        **this_run.resources("figures"),
    run:
        this_run.job("report", rule, wildcards, log, threads)
