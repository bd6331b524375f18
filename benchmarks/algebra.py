"""Theorems and derivations on one core, and the sizes at which they give up: python benchmarks/algebra.py [sizes]

Each time is that of a whole call, with the start of its process. Kernels are compiled beforehand.
"""

import sys

import turingspace
from timing import best_of, confined, judge, machine
from turingspace._paths import bundled
from turingspace._spec.study import load_study

POSITIVE = [0, ".inf"]


def timed(function, *arguments, **options):
    results = []
    seconds = best_of(1, run=lambda: results.append(function(*arguments, progress=False, **options)))["run"]
    return results[0], seconds


def bundled_cases():
    slowest = 0.0
    for name in (name for name in bundled("studies") if name.endswith("_theorems")):
        study = load_study(name)
        for entry in study.file.theorems:
            alone = study.written | {"theorems": [entry.model_dump(exclude_unset=True)]}
            table, seconds = timed(turingspace.prove, alone)
            print(f"{seconds:5.1f} s  {table['verdict'][0]:8} {name}: {entry.name}")
            slowest = max(slowest, seconds)
    judge("the slowest theorem, in seconds", slowest, 5, most=True)
    slowest = 0.0
    for name in bundled("models"):
        found, seconds = timed(turingspace.derive, {"model": name})
        print(f"{seconds:5.1f} s  {name}: {len(found.equilibria)} families, {len(found.thresholds)} thresholds")
        slowest = max(slowest, seconds)
    judge("the slowest derivation, in seconds", slowest, 15, most=True)


def chain(species, saturating):
    """A food chain in which every species limits itself."""
    equations, parameters = {"x0": "x0*(r - s0*x0)"}, {"r": 3, "s0": 0.3}
    for i in range(1, species):
        eaten = f"a{i}*x{i - 1}*x{i}" + (f"/(h{i} + x{i - 1})" if saturating else "")
        equations[f"x{i - 1}"] += f" - {eaten}"
        equations[f"x{i}"] = f"{eaten} - m{i}*x{i} - s{i}*x{i}^2"
        parameters |= {f"a{i}": 2 / i, f"m{i}": 0.1 / i, f"s{i}": 0.02} | ({f"h{i}": 1} if saturating else {})
    return {"species": list(equations), "parameters": parameters, "equations": equations}


def sizes(chains=((False, (3, 4, 6, 8)), (True, (2, 3, 4)))):
    for saturating, counts in chains:
        for species in counts:
            model, kind = chain(species, saturating), "saturating" if saturating else "mass-action"
            found, seconds = timed(turingspace.derive, {"model": model, "axes": {"r": [0.1, 10]}})
            fixed = sum(map(bool, found.thresholds["fixed"]))
            print(f"{kind} chain of {species}: {len(found.thresholds)} thresholds, {fixed} in r alone, {seconds:.0f} s")
            print(*(f"    {note}" for note in found.notes), sep="\n")
            every = dict.fromkeys(model["parameters"], POSITIVE)
            statements = {"bounded": {"shows": "bounded"}}
            if saturating:
                statements["no life without food"] = {"where": "a1 < m1", "never": {"n_interior": "> 0"}}
                statements["stable if poor"] = {"where": "r < s0*h1" if species == 2 else "r < s0*h1 and a2 < m2"}
                statements["stable if poor"]["never"] = {"n_hopf": "> 0"}
            else:
                statements["never unstable"] = {"never": {"n_hopf": "> 0"}}
                statements["globally stable"] = {"shows": "global_stability"}
            theorems = [{"name": name, "for_all": every, **stated} for name, stated in statements.items()]
            table, seconds = timed(turingspace.prove, {"model": model, "theorems": theorems})
            print(f"    {dict(zip(table['name'], table['verdict'], strict=True))}, {seconds:.0f} s", flush=True)


def main():
    machine()
    turingspace.prove("takyi_theorems", progress=False)
    with confined(1):
        if sys.argv[1:] == ["sizes"]:
            sizes()
        else:
            bundled_cases()


if __name__ == "__main__":
    main()
