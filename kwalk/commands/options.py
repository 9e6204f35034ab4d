"""Options that several commands share."""

import functools
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from kwalk.commands.files import INPUT, OUTPUT, FileCommand
from kwalk.errors import OptionError
from kwalk.memory import parse_size
from kwalk.settings import (
    DEFAULT_MIN_COUNT,
    DEFAULT_SEED,
    DEFAULT_TIME_LIMIT,
    FORMULATIONS,
    MASKS,
    MAX_K,
    MAX_QUALITY,
    SOURCE_FORMATS,
    MinCount,
    check_min_count,
)

Command = TypeVar("Command", bound=Callable[..., Any])

K = click.IntRange(1, MAX_K)

INPUT_HELP = (
    "INPUT is FASTA, FASTQ, SAM, BAM, CRAM, GenBank, EMBL, GFA, .msfa or one sequence a line; "
    "plain, gzip, bzip2, xz or zstd. '-' is standard input."
)
STRING_FORMATS = ("lines", "records")


command = functools.partial(click.command, cls=FileCommand, epilog=INPUT_HELP)
output_file = functools.partial(click.option, type=OUTPUT, metavar="FILE")


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Several options as one."""
    return lambda function: functools.reduce(lambda f, add: add(f), decorators[::-1], function)


def renamed(new: str, old: str, name: str, **settings: Any) -> Callable[[Command], Command]:
    """An option whose older spelling works, but is not shown."""
    hidden = click.option(old, name, hidden=True, **settings)
    return together(click.option(new, name, **settings), hidden)


def input_files(metavar: str) -> Callable[[Command], Command]:
    """The inputs, and options for them that `FileCommand` applies.

    `metavar` has brackets if the command can do without any.
    """
    meaning = "Read more inputs from this list, one name a line."
    return together(
        click.argument("inputs", metavar=metavar, nargs=-1, type=INPUT),
        click.option(
            "--files-from", "lists", type=INPUT, metavar="FILE", multiple=True, help=meaning
        ),
        click.option(
            "--min-quality",
            type=click.IntRange(0, MAX_QUALITY),
            metavar="Q",
            default=0,
            help="Read bases with a Phred quality below Q as N.",
        ),
        click.option(
            "--reference",
            type=INPUT,
            metavar="FILE",
            help="The genome that CRAM input was aligned to. None is ever downloaded.",
        ),
    )


def solver(default: str | None, meaning: str) -> Callable[[Command], Command]:
    """-s, with a command's own default and help."""
    return click.option(
        "-s", "--solver", metavar="NAME", default=default, show_default=True, help=meaning
    )


def mask(default: str | None, more: str = "") -> Callable[[Command], Command]:
    """--mask, likewise."""
    meaning = f"Mark each k-mer once, wherever it occurs, or in the fewest runs. {more}"
    return click.option(
        "--mask", type=click.Choice(MASKS), default=default, show_default=True, help=meaning
    )


def to(meaning: str, **settings: Any) -> Callable[[Command], Command]:
    """--to, with a command's own formats."""
    return renamed("--to", "--format", "to", help=meaning, **settings)


def counts(meaning: str) -> Callable[[Command], Command]:
    """--counts, with a command's own help."""
    return renamed("--counts", "--count", "counts", is_flag=True, help=meaning)


def min_count_option(default: MinCount | None, meaning: str) -> Callable[[Command], Command]:
    """-z, with a command's own default and help."""
    return click.option(
        "-z",
        "--min-count",
        type=lambda text: check_min_count(int(text) if str(text).isdecimal() else text),
        metavar="N",
        default=default,
        show_default=True,
        help=meaning,
    )


def reading(kmers: bool = True, strings: bool = False) -> Callable[[Command], Command]:
    """--from and its companions, for inputs that are read as k-mers, as whole strings, or either.

    The command gets `source_format`, in which `FileCommand` has included --remove-gaps.
    """
    choices = ["auto", *SOURCE_FORMATS * kmers, *STRING_FORMATS * strings]
    meanings = ["What the inputs are, where their content does not tell."]
    more = []
    if kmers:
        meanings.append(f"For k-mers: {', '.join(SOURCE_FORMATS)}.")
        gaps = "Take an alignment's gaps (- and .) out, and keep the k-mers across them."
        more.append(click.option("--remove-gaps", is_flag=True, help=gaps))
    if strings:
        meanings.append("For whole strings: lines (one a line) or records (as in FASTA).")
        page = "The code page of text that is not Unicode, as cp1252."
        more += [
            click.option("--encoding", metavar="NAME", help=page),
            click.option("--keep-spaces", is_flag=True, help="Keep spaces at the ends of lines."),
        ]
    source_format = renamed(
        "--from",
        "--input-format",
        "source_format",
        type=click.Choice(choices),
        metavar="FORMAT",
        help=" ".join(meanings),
    )
    return together(source_format, *more)


def check_reading(source_format: str | None, whole: bool, switch: str) -> None:
    """Refuse a --from that is for the other way to read. `switch` asks for whole strings."""
    if whole and source_format in SOURCE_FORMATS:
        given = "--remove-gaps" if source_format == "aligned" else f"--from {source_format}"
        raise OptionError(f"{given} is for k-mers, so it cannot go with {switch}")
    if not whole and source_format in STRING_FORMATS:
        raise OptionError(f"--from lines and --from records are for {switch}")


def _set_quiet(context: click.Context, parameter: click.Parameter, quiet: bool) -> None:
    logging.getLogger("kwalk").setLevel(logging.WARNING if quiet else logging.INFO)


inputs = input_files("INPUT...")
k = click.option("-k", type=K, metavar="K", help="The k-mer length, if no input states it.")
canonical = click.option(
    "-C",
    "--canonical",
    is_flag=True,
    help="Count a k-mer and its reverse complement as one. Without it k-mers are literal.",
)
min_count = min_count_option(
    DEFAULT_MIN_COUNT, "Keep k-mers seen at least N times. 'auto' picks N from the k-mer spectrum."
)
max_count = click.option(
    "--max-count", type=click.IntRange(1), metavar="N", help="Drop k-mers seen more than N times."
)
output = output_file(
    "-o",
    "--output",
    default="-",
    help="Write here, not to standard output. Compressed if it ends in .gz, .bz2, .xz or .zst.",
)
report = output_file("--json", "report", help="Write a JSON report.")
seed = click.option(
    "--seed",
    type=click.IntRange(0),
    metavar="N",
    default=DEFAULT_SEED,
    show_default=True,
    help="Seed for the random choices of a search.",
)
time_limit = click.option(
    "--time-limit",
    type=click.FloatRange(0),
    metavar="S",
    default=DEFAULT_TIME_LIMIT,
    show_default=True,
    help="Seconds after which a search ends with the best that it has.",
)
formulation = click.option(
    "--formulation",
    type=click.Choice(FORMULATIONS),
    help="An exact solver's model. The default is that solver's fastest.",
)
backend = click.option("--backend", metavar="NAME", help="The program that the pulp solver runs.")
library_only = click.option(
    "--library-only",
    is_flag=True,
    help="Let cp-sat or pulp solve the whole model alone, with no head start from kwalk.",
)
threads = click.option(
    "-t",
    "--threads",
    type=click.IntRange(1),
    metavar="N",
    help="Use at most N threads. The default is every core, within any CPU quota.",
)
max_memory = click.option(
    "--max-memory",
    type=parse_size,
    metavar="SIZE",
    help="Stay under this much memory, such as 2G, by partitioning the k-mers on disk.",
)
scheduler = click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Run the partitions, or with --each the inputs, on this Dask scheduler's workers.",
)
temp_dir = click.option(
    "--temp-dir",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    metavar="FOLDER",
    help="Keep the partitions here, not among the system's temporary files.",
)
quiet = click.option(
    "-q",
    "--quiet",
    is_flag=True,
    expose_value=False,
    callback=_set_quiet,
    help="Print only results, warnings and errors.",
)
