"""What commands say on standard error: summaries and progress."""

import contextlib
import logging
import math
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kwalk.progress import bytes_read, line_erased, stage, status_line
from kwalk.settings import MinCount

if TYPE_CHECKING:
    from kwalk.graph.kgraph import KGraph
    from kwalk.sequences.reader import InputStats
    from kwalk.solvers.results import Result

log = logging.getLogger("kwalk")


def say(message: str) -> None:
    """Print a line, whether or not the command is quiet."""
    if sys.stderr is not None:
        with contextlib.suppress(OSError), line_erased():
            print(f"kwalk: {message}", file=sys.stderr)


def counted(number: int, noun: str) -> str:
    """A number with its noun, as in "1 base" or "1,024 bases"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def kmers_phrase(number: int, k: int, canonical: bool, min_count: int = 1) -> str:
    """As in "48,472 canonical 31-mers", with any threshold that they passed."""
    threshold = f" seen at least {min_count} times" if min_count > 1 else ""
    return counted(number, f"{'canonical' if canonical else 'literal'} {k}-mer") + threshold


def say_pick(min_count: int) -> None:
    """Say what -z auto picked, and why."""
    reason = "the valley of the spectrum" if min_count > 1 else "the spectrum has no valley"
    log.info(f"-z auto picked {min_count}: {reason}")


def summarise_reading(stats: "InputStats", purpose: str = "") -> None:
    """Say what was read, and how much of it gave no k-mers."""
    log.info(
        f"{purpose}read {counted(stats.records, 'record')} with {counted(stats.letters, 'base')}; "
        f"{counted(stats.other_letters, 'base')} not ACGT, "
        f"{counted(stats.short_records, 'record')} shorter than k"
    )


def summarise_losses(stats: "InputStats | None", purpose: str = "") -> None:
    """`summarise_reading`, if any of the input gave no k-mers."""
    if stats and (stats.other_letters or stats.short_records):
        summarise_reading(stats, purpose)


def summarise_input(graph: "KGraph", min_count: MinCount) -> None:
    """Say what was read, and how many k-mers it gave."""
    summarise_reading(graph.stats)
    if min_count == "auto":
        say_pick(graph.min_count)
    log.info(kmers_phrase(len(graph), graph.k, graph.canonical, graph.min_count))


def read_kgraph(inputs: Sequence[Path], **settings: Any) -> "KGraph":
    """Build the k-graph with a progress bar, and say what was read."""
    import kwalk

    with reading_progress(inputs) as progress:
        graph = kwalk.KGraph(inputs, progress=progress, **settings)
    summarise_input(graph, settings["min_count"])
    return graph


def conclude(verdict: str, details: str, result: "Result", solver: str) -> None:
    """Say what `solver` has found, on whose word, and how a gap in the length may be closed."""
    word = f" on the word of {result.vouched_by}, unchecked" if result.vouched_by else ""
    if result.bound_from in (result.string_from, "counting"):
        credit = result.string_from
    else:
        credit = f"string from {result.string_from}, bound from {result.bound_from}"
    log.info(f"{verdict}{word} ({credit}, {details})")
    is_open = not (result.optimal or getattr(result, "run_penalty", False))
    if is_open and solver in ("euler", "greedy"):
        log.info("to search for a proof, run it again with: -s auto")
    elif is_open and solver == "auto" and result.can_search_on:
        log.info("to search on, run it again with: -s cp-sat --time-limit 600")


def optimality(length: int, lower_bound: int, unit: str = "base") -> str:
    """A length, and what is proved about it."""
    if length == lower_bound:
        return f"length {length:,}, proved optimal"
    gap = length - lower_bound
    percent = 100 * gap / lower_bound
    decimals = max(0, 1 - math.floor(math.log10(percent)))
    return (
        f"length {length:,}, lower bound {lower_bound:,}: at most {counted(gap, unit)} "
        f"({percent:.{decimals}f}%) above the shortest"
    )


def _is_watched(inputs: Sequence[Path]) -> bool:
    """Whether a status line is wanted, and would not wipe out input that is being typed."""
    typed = Path("-") in inputs and sys.stdin and sys.stdin.isatty()
    return bool(sys.stderr and sys.stderr.isatty() and log.isEnabledFor(logging.INFO) and not typed)


def terminal_status(inputs: Sequence[Path]) -> contextlib.AbstractContextManager[object]:
    """The status line of a command, on a terminal and unless quiet."""
    return status_line(sys.stderr) if _is_watched(inputs) else contextlib.nullcontext()


@contextlib.contextmanager
def reading_progress(inputs: Sequence[Path]) -> Iterator[Callable[[int], object] | None]:
    """A callback that shows the bytes read, if there is a status line."""
    if not _is_watched(inputs):
        yield None
        return
    total = sum(map(os.path.getsize, inputs)) if all(map(os.path.isfile, inputs)) else None
    done, lock = 0, threading.Lock()

    def advance(size: int) -> None:
        nonlocal done
        with lock:
            done += size
            bytes_read(done, total)

    advance(0)
    yield advance
    stage("working")
