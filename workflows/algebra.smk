"""Each study's theorems, and the formulas of each small model. Those go into the folder of the model's main study."""


rule prove:
    output:
        multiext("results/{study}/theorems", ".csv", ".tex"),
    wildcard_constraints:
        study=one_of(plan.with_theorems),
    params:
        fingerprint=lambda wildcards: plan.algebra_fingerprint(wildcards.study, with_theorems=True),
        file=study_file,
    log:
        "logs/{study}/prove.log",
    resources:
        **plan.resources("algebra"),
    run:
        turingspace(log, "prove", params.file, "-o", f"results/{wildcards.study}")


rule derive:
    output:
        touch("results/{model}/.derivation.done"),
    wildcard_constraints:
        model=one_of(plan.derived),
    params:
        fingerprint=lambda wildcards: plan.algebra_fingerprint(wildcards.model, with_theorems=False),
        file=lambda wildcards: str(plan.entries[wildcards.model].path),
    log:
        "logs/{model}/derive.log",
    resources:
        **plan.resources("algebra"),
    run:
        # Nobody asked for these formulas, so the report does not wait for them if they fail.
        try:
            turingspace(log, "derive", params.file, "-o", f"results/{wildcards.model}", "--seconds", DERIVATION_SECONDS)
        except TuringspaceError:
            print(f"warning: {wildcards.model}: the report will lack the model's formulas.", file=sys.stderr)
