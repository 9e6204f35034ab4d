"""kwalk compare."""

import contextlib
import itertools
import math
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from kwalk.commands import options
from kwalk.commands.console import counted, log
from kwalk.commands.files import OUTPUT
from kwalk.commands.report import report_chunks
from kwalk.commands.solve import SOLVER_HELP
from kwalk.errors import KwalkError, OptionError
from kwalk.pictures import PICTURE_FORMATS
from kwalk.settings import TIES

if TYPE_CHECKING:
    from kwalk.lab.cases import Case
    from kwalk.lab.trials import Trial
    from kwalk.solvers.registry import NamedSolver

_DEFAULT_SIZE, _SEARCH_SIZE = 12, 4


def _listed(*names: str, item: Any = click.STRING, **more: Any) -> Callable[[Any], Any]:
    """An option that may be repeated, and takes several values between commas."""

    def split(context: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> list[Any]:
        words = [word.strip() for text in texts for word in text.split(",")]
        return list(dict.fromkeys(item.convert(word, option, context) for word in words))

    return click.option(*names, multiple=True, callback=split, **more)


@options.command()
@options.input_files("[INPUT]...")
@_listed(
    "-k", "ks", item=options.K, metavar="K,...", help="The k-mer lengths, if no input states one."
)
@_listed(
    "-s",
    "--solver",
    "solvers",
    metavar="NAME,...",
    help=f"The solvers to run: {SOLVER_HELP} The default is greedy,euler,auto.",
)
@_listed(
    "--ties",
    item=click.Choice(TIES),
    metavar="RULE,...",
    help="Run greedy with each of these rules for ties: first, random, worst.",
)
@click.option("--suite", is_flag=True, help="Add kwalk's own cases, from easy to adversarial.")
@click.option(
    "--search",
    type=click.IntRange(1),
    metavar="N",
    help="Try N cases of --size strings, and add each solver's worst.",
)
@click.option(
    "--save",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Write each case to this folder, as FASTA or as lines.",
)
@click.option("--each", is_flag=True, help="Make each INPUT a case of its own.")
@_listed(
    "--family",
    "families",
    metavar="NAME,...",
    help="Generated cases: random, reads, tandem, greedy-bad, periodic, five-word, rotations, "
    "permutations, squares.",
)
@_listed(
    "--size",
    "sizes",
    item=click.IntRange(1),
    metavar="N,...",
    help=f"Strings in a generated case. By default {_DEFAULT_SIZE}, or {_SEARCH_SIZE} in a search.",
)
@click.option(
    "--repeats",
    type=click.IntRange(1, 10_000),
    metavar="N",
    default=1,
    help="Generate each case with N seeds, from --seed up.",
)
@click.option(
    "--optimum",
    "optima",
    type=click.IntRange(1),
    multiple=True,
    metavar="N",
    help="The known optimum, to judge against. Give it once for each case, in their order.",
)
@click.option("--whole", is_flag=True, help="Compare on whole strings, the problem of 'kwalk scs'.")
@options.reading(strings=True)
@options.canonical
@options.min_count
@options.max_count
@click.option(
    "-o",
    "--output",
    type=OUTPUT,
    metavar="FILE",
    default="-",
    help="Write the table here; as CSV or JSON if the name ends in .csv or .json.",
)
@options.output_file("--csv", help="Write the results as CSV.")
@options.report
@options.output_file("--plot", help="Draw a .png, .svg or .pdf plot.")
@options.time_limit
@options.formulation
@options.backend
@options.library_only
@options.seed
@options.threads
@options.quiet
def compare(
    inputs: tuple[Path, ...],
    ks: list[int],
    solvers: list[str],
    ties: list[str],
    suite: bool,
    search: int | None,
    each: bool,
    families: list[str],
    sizes: list[int],
    repeats: int,
    optima: tuple[int, ...],
    output: Path,
    csv: Path | None,
    report: Path | None,
    plot: Path | None,
    **settings: Any,
) -> None:
    """Run solvers side by side, and judge them against the optimum.

    \b
    Examples:
      kwalk compare --suite -s mine.py:nearest,greedy --plot ratios.png
      kwalk compare --search 20000 --size 4 -k 12 -s greedy --save bad
      kwalk compare reads.fq.gz -k 15,21,31 -C
    """
    from kwalk.lab import comparison, tables
    from kwalk.lab.cases import Case
    from kwalk.sequences.output import output_format, write_outputs

    if not (inputs or families or suite or search):
        raise OptionError("give an INPUT or a --family, or --suite or --search")
    if not families and ((sizes and not search) or repeats > 1):
        raise OptionError("--size and --repeats are for a --family")
    if search and not ks:
        raise OptionError("a search needs -k, the length of its strings")
    if ks and not (inputs or families or search):
        log.warning("warning: -k is not used, as each case of the suite has a k of its own")
    options.check_reading(settings["source_format"], settings["whole"], "--whole")
    to = output_format(output, ("csv", "json", *PICTURE_FORMATS), default="table")
    if to in PICTURE_FORMATS:
        raise OptionError(f"-o writes the table; for a picture use --plot {output}")
    kind = output_format(plot, PICTURE_FORMATS) if plot else ""
    solvers = solvers or (["greedy"] if search or ties else list(comparison.DEFAULT_SOLVERS))
    named = comparison.named_solvers(_with_ties(solvers, ties))
    groups = [(path,) for path in inputs] if each or not inputs else [inputs]
    cases = [Case.of_files(*group) for group in groups] + [
        Case.of_family(family, size, settings["seed"] + repeat)
        for family in families
        for size in sizes or [_DEFAULT_SIZE]
        for repeat in range(repeats)
    ]
    if optima:
        if len(optima) != len(cases):
            given = f"--optimum is given {counted(len(optima), 'time')}"
            raise OptionError(f"{given}, for {counted(len(cases), 'case')} of files or families")
        cases = list(map(Case.with_optimum, cases, optima))
    cases += Case.suite() if suite else []
    with contextlib.redirect_stdout(sys.stderr):  # what a user's function prints is no result
        if search:
            comparison.compare([], ks, named, **settings)  # checks the options first
            for where in itertools.product(named, sizes or [_SEARCH_SIZE], ks):
                cases.append(_worst_case(*where, search, settings))
        results = comparison.compare(cases, ks, named, **settings)
        trials = results.trials

    mode = {name: settings[name] for name in ("canonical", "whole")}
    if (report or to == "json") and not any(mode.values()):
        mode["canonical"] = _stated_mode(cases, trials, settings["source_format"])

    def as_json() -> Iterator[bytes]:
        yield from report_chunks(**mode, trials=results.rows(), summary=results.summary())

    main = {"table": iter([f"{results}\n".encode()]), "csv": tables.csv_chunks(trials)}
    write_outputs(
        (output, main.get(to) or as_json()),
        (csv, tables.csv_chunks(trials)),
        (report, as_json()),
        (plot, [results.plot().render(kind)] if plot else []),
    )
    if (to, str(output)) != ("table", "-"):
        log.info(f"the summary:\n{results.summary_text()}")
    proved = sum(trial.optimum_proved for trial in trials) // len(named)
    log.info(f"optimum proved on {proved:,} of {counted(len(trials) // len(named), 'instance')}")
    if wrong := [trial for trial in trials if trial.wrong]:
        first = f"{wrong[0].case}: {wrong[0].note}"
        raise KwalkError(f"{counted(len(wrong), 'wrong answer')}; the first is on {first}")


def _with_ties(solvers: list[str], ties: list[str]) -> list[str]:
    """The solvers, with greedy once for each rule."""
    if ties and "greedy" not in solvers:
        raise OptionError("--ties is for the solver greedy; add it to -s")
    greedy = [f"greedy-{rule}".removesuffix("-first") for rule in ties or ["first"]]
    return [name for solver in solvers for name in (greedy if solver == "greedy" else [solver])]


def _worst_case(
    solver: "NamedSolver", size: int, k: int, trials: int, settings: dict[str, Any]
) -> "Case":
    """Only a --time-limit that is given ends the search, so that by default it repeats."""
    from kwalk.lab.worst_case import find_worst_case

    source = click.get_current_context().get_parameter_source("time_limit")
    limit = math.inf if source is click.core.ParameterSource.DEFAULT else settings["time_limit"]
    how = {name: settings[name] for name in ("whole", "canonical", "seed", "threads")}
    worst = find_worst_case(solver, size, k, trials, time_limit=limit, **how)
    found = "fails" if worst.ratio == math.inf else f"has the ratio {worst.ratio:.3f}"
    strings = " ".join(worst.strings)
    log.info(f"after {counted(worst.trials, 'trial')}, {solver.name} {found} on: {strings}")
    return worst.case


def _stated_mode(
    cases: list["Case"], trials: list["Trial"], source_format: str | None
) -> bool | None:
    """Whether the cases' own files made them canonical, or None if only some did."""
    from kwalk.kmers.inputs import KmerInput

    ks = {trial.case: trial.k for trial in trials if trial.size and trial.k}
    modes = set()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # said at the first reading
        for case in cases:
            k = ks[case.name]
            of_files = case.strings is None
            modes.add(of_files and KmerInput(case.inputs(k), k, False, source_format).canonical)
    return modes.pop() if len(modes) == 1 else None
