"""--each: the options that turn solve and convert to many inputs, and what such a run says."""

import contextlib
import functools
import sys
import time
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

import kwalk
from kwalk.commands import options
from kwalk.commands.console import counted, kmers_phrase, log
from kwalk.commands.files import INPUT, OUTPUT
from kwalk.commands.report import report_list_chunks
from kwalk.commands.sample_lists import SampleCommand, given_samples
from kwalk.errors import KwalkError

if TYPE_CHECKING:
    from kwalk.each.running import Outcome

_SHARED_FILES = ("inputs", "lists", "reference", "report")  # any other file is for one input
_ONLY_FOR_ONE = ("sweep",)


_OPTIONS = options.together(
    click.option(
        "--each",
        is_flag=True,
        help="Take each input, or each sample of a sheet, by itself. They run side by side.",
    ),
    click.option(
        "--output-dir",
        type=click.Path(path_type=Path),
        metavar="DIR",
        help="With --each, the folder for the results, which are named after their inputs.",
    ),
    click.option(
        "--resume",
        is_flag=True,
        help="With --each, leave a result that is newer than its input, whatever its options were.",
    ),
)


class EachCommand(SampleCommand):
    """A command with `or_each`. It settles those options before its files are checked."""

    def invoke(self, ctx: click.Context) -> object:
        each, folder = ctx.params["each"], ctx.params["output_dir"]
        if each != bool(folder) or (ctx.params["resume"] and not each):
            raise click.UsageError("--each and --output-dir go together; --resume needs both", ctx)
        if each:
            for option in filter(_is_for_one, self.params):
                if ctx.get_parameter_source(str(option.name)) is not ParameterSource.DEFAULT:
                    raise click.UsageError(
                        f"{option.opts[-1]} is for one input, not for --each", ctx
                    )
                ctx.params[str(option.name)] = None
            with contextlib.suppress(OSError):  # the report may go into it. A failure is told later
                folder.mkdir(parents=True, exist_ok=True)
        return super().invoke(ctx)


def _is_for_one(option: click.Parameter) -> bool:
    if option.type in (INPUT, OUTPUT):
        return option.name not in _SHARED_FILES
    return option.name in _ONLY_FOR_ONE


def or_each(function: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command --each, which calls kwalk's `function` with its options in its stead."""

    def decorate(for_one: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(for_one)
        def command(each: bool, output_dir: Path, resume: bool, **given: Any) -> None:
            if not each:
                return for_one(**given)
            for option in filter(_is_for_one, click.get_current_context().command.params):
                del given[str(option.name)]
            del given["inputs"]
            return _run(function, output_dir, resume=resume, **given)

        return _OPTIONS(command)

    return decorate


def _run(function: str, output_dir: Path, report: Path | None, **settings: Any) -> None:
    began = time.perf_counter()
    from kwalk.sequences.output import check_outputs, write_outputs

    with contextlib.redirect_stdout(sys.stderr):  # what a user's function prints is no result
        outcomes = getattr(kwalk, function)(given_samples(), output_dir, **settings)
    if report:
        check_outputs([report], [path for outcome in outcomes for path in outcome.outputs])
        write_outputs((report, report_list_chunks(map(_fields, outcomes))))
    _summarise(outcomes, f"{output_dir} ({time.perf_counter() - began:.1f} s)")
    if failed := sum(outcome.status == "failed" for outcome in outcomes):
        raise KwalkError(f"{failed:,} of {counted(len(outcomes), 'input')} failed")


def _fields(outcome: "Outcome") -> dict[str, object]:
    return {
        "name": outcome.name,
        "status": outcome.status,
        "outputs": list(map(str, outcome.outputs)),
        "error": outcome.error,
        "warnings": outcome.warnings,
        **outcome.report,
    }


def _summarise(outcomes: Sequence["Outcome"], where: str) -> None:
    from kwalk.sequences.superstring import advise_run_penalty

    reports = [outcome.report for outcome in outcomes if outcome.report]
    sets: Counter[tuple[int, bool]] = Counter()
    for report in reports:
        sets[report["k"], report["canonical"]] += report["kmers"]
    kept = sum(outcome.status == "kept" for outcome in outcomes)
    also = f"; kept {kept:,} from before" if kept else ""
    log.info(f"wrote {counted(len(reports), 'result')} into {where}{also}")
    for (k, canonical), kmers in sets.items():
        log.info(f"{kmers_phrase(kmers, k, canonical)} in all")
    if not reports or "optimal" not in reports[0]:
        return
    length, proved = (sum(report[field] for report in reports) for field in ("length", "optimal"))
    log.info(f"length {length:,} in all; {proved:,} of {len(reports):,} proved optimal")
    chosen = click.get_current_context().get_parameter_source("run_penalty")
    if outcomes[0].outputs[0].suffix == ".kwz" and chosen is ParameterSource.DEFAULT:
        advise_run_penalty(sum(report["runs"] for report in reports), sets.total())
