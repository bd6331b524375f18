"""The replication table, and the page that shows the whole run."""

STUDIES = [f"--study={name}" for name in plan.entries]
CUBES = [f"results/{name}/.{kind}.done" for kind in STORES for name in plan.names(kind)]
POINTS = [f"results/{name}/{table}.csv" for name in plan.diagrams for table in ("points", "curves")]
THEOREMS = [f"results/{name}/theorems.csv" for name in plan.with_theorems]


rule replication:
    input:
        CUBES,
        POINTS,
        THEOREMS,
    output:
        "results/replication.csv",
    params:
        claims=list(map(str, plan.claims)),
        versions=[plan.claims_version, plan.figure_version, plan.report_version],
    log:
        "logs/replication.log",
    resources:
        **plan.resources("figures"),
    run:
        turingspace(log, "replicate", *params.claims, *STUDIES)


rule report:
    input:
        rules.replication.input,
        rules.replication.output,
        [f"results/{name}/{file}" for name in plan.names("sweep") for file in ("regime.png", "regime.pdf", "shares.csv")],
        [f"results/{name}/simulation" for name in plan.names("simulation")],
        [f"results/{name}/.derivation.done" for name in plan.derived],
    output:
        "results/index.html",
    params:
        version=plan.report_version,
    log:
        "logs/report.log",
    resources:
        **plan.resources("figures"),
    run:
        turingspace(log, "report", *STUDIES)
