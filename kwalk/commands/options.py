"""Options that several commands share."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from kwalk.memory import parse_size
from kwalk.settings import (
    DEFAULT_MIN_COUNT,
    DEFAULT_SEED,
    DEFAULT_TIME_LIMIT,
    FORMULATIONS,
    MAX_K,
    MinCount,
    check_min_count,
)

Command = TypeVar("Command", bound=Callable[..., Any])

FILE = click.Path(path_type=Path, readable=False, allow_dash=True)
K = click.IntRange(1, MAX_K)

INPUT_HELP = (
    "INPUT is FASTA, FASTQ, GFA, .msfa or one sequence a line; plain, gzip, bzip2, xz or zstd. "
    "'-' is standard input."
)


def min_count_value(text: str) -> MinCount:
    """The value of -z. Raises ValueError, which click shows as bad usage."""
    return check_min_count(int(text) if str(text).isdecimal() else text)


def min_count_option(default: MinCount, meaning: str) -> Callable[[Command], Command]:
    """-z, with a command's own default and help."""
    return click.option(
        "-z",
        "--min-count",
        type=min_count_value,
        metavar="N",
        default=default,
        show_default=True,
        help=meaning,
    )


def _set_quiet(context: click.Context, parameter: click.Parameter, quiet: bool) -> None:
    logging.getLogger("kwalk").setLevel(logging.WARNING if quiet else logging.INFO)


inputs = click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=FILE)
k = click.option("-k", type=K, metavar="K", required=True, help="The k-mer length.")
canonical = click.option(
    "-C", "--canonical", is_flag=True, help="Count a k-mer and its reverse complement as one."
)
min_count = min_count_option(
    DEFAULT_MIN_COUNT, "Keep k-mers seen at least N times. 'auto' picks N from the k-mer spectrum."
)
output = click.option(
    "-o",
    "--output",
    type=FILE,
    metavar="FILE",
    default="-",
    help="Write here, not to standard output. Compressed if it ends in .gz, .bz2, .xz or .zst.",
)
report = click.option("--json", "report", type=FILE, metavar="FILE", help="Write a JSON report.")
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
    help="Seconds after which an exact search returns the best that it has.",
)
formulation = click.option(
    "--formulation",
    type=click.Choice(FORMULATIONS),
    help="An exact solver's model. The default is that solver's fastest.",
)
backend = click.option("--backend", metavar="NAME", help="The program that the pulp solver runs.")
threads = click.option(
    "-t",
    "--threads",
    type=click.IntRange(1),
    metavar="N",
    help="Use at most N threads. The default is every core.",
)
max_memory = click.option(
    "--max-memory",
    type=parse_size,
    metavar="SIZE",
    help="Stay under this much memory, such as 2G, by partitioning the k-mers on disk.",
)
scheduler = click.option(
    "--scheduler", metavar="ADDRESS", help="Run the partitions on this Dask scheduler's workers."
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
