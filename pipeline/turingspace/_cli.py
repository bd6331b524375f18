"""The command line. Each command hands its arguments to its Python twin, or runs what that twin would run."""

import atexit
import errno
import gc
import os
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

import turingspace
from turingspace._compile.garbage import ALLOCATIONS_BETWEEN_COLLECTIONS
from turingspace._errors import InputError, TuringspaceError
from turingspace._interrupt import stop_on_ctrl_c
from turingspace._limits import ALGEBRA_GIGABYTES, DERIVATION_SECONDS, THEOREM_SECONDS
from turingspace._paths import for_read_only_home

app = typer.Typer(
    help=turingspace.__doc__,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Study = Annotated[str, typer.Argument(metavar="STUDY", help="A study file, or a bundled study's name.")]
Cube = Annotated[Path, typer.Argument(metavar="CUBE", help="A store that `sweep` or `simulate` wrote.")]
Folder = Annotated[Path | None, typer.Option("--output", "-o", help="The folder to write to.")]
Variables = Annotated[list[str] | None, typer.Option("--variable", "-v", help="Only this one; may be repeated.")]
Gigabytes = Annotated[float, typer.Option(help="The memory for one step of the algebra.")]
Results = Annotated[Path, typer.Argument(help="The workflow's folder of results.")]
Studies = Annotated[list[str] | None, typer.Option("--study", help="Only this study's results; may be repeated.")]


def _version(asked: bool) -> None:
    if asked:
        print(f"turingspace {turingspace.__version__}")
        raise typer.Exit


@app.callback()
def _root(version: Annotated[bool, typer.Option("--version", callback=_version, is_eager=True)] = False) -> None:
    pass


def _default(study: str, *parts: str) -> Path:
    return Path("results", Path(study).name.removesuffix(".yaml").removesuffix(".yml"), *parts)


def _cube_command(name: str, store: str, summary: str) -> None:
    @app.command(name, help=summary)
    def command(
        study: Study,
        output: Annotated[
            Path | None, typer.Option("--output", "-o", help=f"By default results/STUDY/{store}.")
        ] = None,
        cores: Annotated[int | None, typer.Option("--cores", "-c", help="Of this machine; all by default.")] = None,
        scheduler: Annotated[str | None, typer.Option(help="The address or file of a running Dask scheduler.")] = None,
        cluster: Annotated[Path | None, typer.Option(help="Spread over SLURM jobs, with this file's settings.")] = None,
        block_size: Annotated[int | None, typer.Option(help="Cells in one task. It changes no value.")] = None,
        quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")] = False,
        discard: Annotated[bool, typer.Option(help="Delete another study's cube at the output.")] = False,
        force: Annotated[bool, typer.Option("--force", help="Compute every cell again.")] = False,
    ) -> None:
        target = output or _default(study, store)
        from turingspace._execution.where import Where

        where = Where(cores, None, scheduler, cluster, block_size, not quiet, set_aside=not discard, force=force)
        if name == "sweep":  # the twin would go on to import xarray and open the cube, which takes two seconds
            from turingspace._analyses.screen import sweep_or_screen
            from turingspace._execution.fill import fill
            from turingspace._spec.study import load_study

            fill(sweep_or_screen(load_study(study)), target.expanduser(), where)
        else:
            from turingspace._commands.simulate import simulate_at

            simulate_at(study, target, where)


_cube_command("sweep", "cube.zarr", "Find and classify every equilibrium in every cell. Run it again to resume.")
_cube_command("simulate", "simulation.zarr", "Integrate in time, in space and under noise. Run it again to resume.")


@app.command(context_settings={"ignore_unknown_options": True})
def run(
    arguments: Annotated[list[str] | None, typer.Argument(metavar="[STUDY]... [TARGET]... [SNAKEMAKE OPTIONS]")] = None,
    cores: Annotated[str | None, typer.Option("--cores", help="All of this machine's by default.")] = None,
    spread: Annotated[bool, typer.Option("--spread", help="Spread each study over many nodes.")] = False,
    verbose: Annotated[bool, typer.Option("--verbose", help="Show each job and its messages.")] = False,
) -> None:
    """Run the whole workflow into results/. Studies come first; files in results/ and options go to Snakemake."""
    from turingspace._workflow.launch import launch

    raise typer.Exit(launch(arguments or [], cores, spread, verbose))


@app.command(hidden=True, context_settings={"ignore_unknown_options": True})
def submit(script: str, arguments: Annotated[list[str] | None, typer.Argument()] = None) -> None:
    """Submit the controller as a job, for slurm/submit.sh."""
    from turingspace._execution.slurm import controller

    print(f"Submitted batch job {controller.submit(script, arguments or [])}")


@app.command()
def bifurcations(
    study: Study, output: Folder = None, figures: Annotated[bool, typer.Option(help="Draw the diagram too.")] = True
) -> None:
    """Trace bifurcation curves and points over one or two axes."""
    folder = output or _default(study)
    found = turingspace.bifurcations(study, folder, figures=figures)
    print(f"{folder}: {len(found.points)} special points")


@app.command(context_settings={"allow_extra_args": True})
def derive(
    context: typer.Context,
    study: Study,
    output: Folder = None,
    symbols: Annotated[list[str] | None, typer.Option(metavar="NAME...", help="Only these stay symbols.")] = None,
    seconds: Annotated[float, typer.Option(help="The time for the whole derivation.")] = DERIVATION_SECONDS,
    gigabytes: Gigabytes = ALGEBRA_GIGABYTES,
) -> None:
    """Write the equilibria, their stability and their thresholds as formulas."""
    if context.args and not symbols:
        raise InputError(
            f"'{context.args[0]}' is one argument too many. Write --symbols before the names of parameters."
        )
    folder, names = output or _default(study), symbols and [*symbols, *context.args]
    found = turingspace.derive(study, folder, names, seconds=seconds, gigabytes=gigabytes)
    print(found, f"The section for a paper is {folder / 'derivation.tex'}.", sep="\n")


@app.command()
def prove(
    study: Study,
    output: Folder = None,
    seconds: Annotated[float, typer.Option(help="The time for each theorem.")] = THEOREM_SECONDS,
    gigabytes: Gigabytes = ALGEBRA_GIGABYTES,
) -> None:
    """Prove or refute a study's theorems, for whole ranges of parameters."""
    folder = output or _default(study)
    for row in turingspace.prove(study, folder, seconds=seconds, gigabytes=gigabytes).itertuples():
        where = f"At {row.counterexample}. " if row.counterexample else ""
        print(f"{row.verdict}: {row.name}\n  {where}{row.reason}")
    print(f"The statements and proofs are in {folder / 'theorems.tex'}.")


@app.command(context_settings={"allow_extra_args": True})
def inspect(
    context: typer.Context,
    study: Study,
    at: Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE...", help="As in c=0.3 d=1,5,10.")] = None,
    output: Folder = None,
) -> None:
    """Show one point in full: equilibria, eigenvalues, verdicts and figures."""
    values: dict[str, Any] = {}
    for pair in (*(at or ()), *context.args):
        name, _, value = (part.strip() for part in pair.partition("="))
        if not value or name in values:
            raise InputError(f"--at: '{pair}' is not a new name with a value. Write, for example, --at c=0.3 d=1,5,10.")
        values[name] = value.strip("[]").split(",") if "," in value and "(" not in value else value
    result = turingspace.inspect(study, values, output or _default(study, "inspect"))
    print(result, *result.figures, sep="\n")


@app.command()
def check(study: Study) -> None:
    """Show how a study or model was understood, its cell count and its size on disk."""
    print(turingspace.check(study))


@app.command()
def plot(
    cube: Cube,
    output: Folder = None,
    variable: Variables = None,
    curves: Annotated[Path | None, typer.Option(help="A folder of `bifurcations`, to lay over the maps.")] = None,
    cores: Annotated[int, typer.Option("--cores", "-c", min=1, help="Draw so many maps at a time.")] = 1,
    width: Annotated[str | None, typer.Option(help="The width on paper, such as 85mm, 8.5cm, 3in or 240pt.")] = None,
    style: Annotated[str | None, typer.Option(help="A Matplotlib style file, or a built-in style's name.")] = None,
    grey: Annotated[bool, typer.Option("--grey", help="Use no colour.")] = False,
) -> None:
    """Draw a cube's figures as PNG and PDF, by default beside it."""
    from turingspace._commands.plot import plot_on
    from turingspace._figures.look import Look

    print(*plot_on(cores, cube, output, variable, curves, Look.of(width, style, grey)), sep="\n")


@app.command()
def init(
    folder: Annotated[Path, typer.Argument()] = Path(),
    slurm: Annotated[bool, typer.Option("--slurm", help="Write the cluster settings instead.")] = False,
) -> None:
    """Write a commented model and study to start from, and a Snakefile that runs them."""
    print(*turingspace.init(folder, slurm=slurm), sep="\n")


@app.command("import")
def import_sbml(
    file: Annotated[Path, typer.Argument(metavar="MODEL.xml", help="An SBML file of Level 2 or 3.")],
    output: Folder = None,
) -> None:
    """Turn an SBML model into a model.yaml and a study.yaml."""
    print(*turingspace.import_sbml(file, output or Path()), sep="\n")


@app.command()
def status(paths: Annotated[list[Path] | None, typer.Argument(help="Cubes, or folders of them.")] = None) -> None:
    """Verify each cube, and show how far it is."""
    print("\n".join(map(str, turingspace.status(*paths or ()))) or "No cube is there.")


@app.command()
def export(
    cube: Annotated[Path, typer.Argument(metavar="CUBE", help="A store; for LaTeX, also a table such as points.csv.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="A file that ends in .nc, .csv or .tex.")],
    variable: Variables = None,
) -> None:
    """Write a cube as NetCDF or CSV, or a table for LaTeX."""
    print(turingspace.export(cube, output, variables=variable))


@app.command()
def replicate(
    claims: Annotated[list[Path] | None, typer.Argument(help="By default all in config/claims.")] = None,
    results: Annotated[Path, typer.Option(help="The workflow's folder of results.")] = Path("results"),
    study: Studies = None,
    no_claims: Annotated[bool, typer.Option("--no-claims", hidden=True)] = False,
) -> None:
    """Check claims against the results, into replication.csv."""
    from turingspace._commands.replicate import check_claims
    from turingspace._report.papers import counts_as_text
    from turingspace._spec.claims import claim_files

    table = check_claims([] if no_claims else claim_files(claims or None), results, study)
    counts = ", and ".join(counts_as_text(table.to_dict("records")))
    print(f"{results / 'replication.csv'}: {counts or 'no claim concerns these results'}")


@app.command()
def report(results: Results = Path("results"), study: Studies = None) -> None:
    """Write the report. Its front page, index.html, opens from disk with no network."""
    print(turingspace.report(results, studies=study))


def main() -> None:
    stop_on_ctrl_c()
    gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are tiny, and Dask shares out the cores
    os.environ.update(for_read_only_home())
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    try:
        app(prog_name="turingspace")
    except TuringspaceError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        remedy = "Free some space" if error.errno in (errno.ENOSPC, errno.EDQUOT) else "Mend that"
        print(f"error: {place}{error.strerror or error}. {remedy}, or choose another path.", file=sys.stderr)
        sys.exit(2 if isinstance(error, FileExistsError | NotADirectoryError | IsADirectoryError) else 1)
