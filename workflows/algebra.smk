"""Each study's theorems, and the formulas of each small model. Those go into the folder of the model's main study."""


rule prove:
    input:
        this_run.due("theorems"),
    output:
        multiext("results/{study}/theorems", ".csv", ".tex"),
    wildcard_constraints:
        study=one_of(plan.with_theorems),
    log:
        "logs/{study}/prove.log",
    resources:
        **this_run.resources("algebra"),
    run:
        this_run.job("theorems", rule, wildcards, log, threads)


rule derive:
    input:
        this_run.due("derivation"),
    output:
        "results/{model}/.derivation.done",
    wildcard_constraints:
        model=one_of(plan.derived),
    log:
        "logs/{model}/derive.log",
    resources:
        **this_run.resources("algebra"),
    run:
        this_run.job("derivation", rule, wildcards, log, threads)
