"""Solving or converting each of many inputs by itself."""

import contextlib
import os
import time
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from kwalk.api import solve
from kwalk.each.running import Outcome, run_each
from kwalk.errors import InputError
from kwalk.kmers.input_kinds import SetInputs
from kwalk.kmers.inputs import KmerInput
from kwalk.memory import parse_size
from kwalk.sequences.chunks import collected_warnings
from kwalk.sequences.output import Destination, write_outputs
from kwalk.sequences.sample_names import Sample, as_samples, file_of
from kwalk.sequences.superstring import is_to_be_packed
from kwalk.sets.conversion import chosen_format, conversion_report, set_files
from kwalk.sets.kmer_sets import read_set
from kwalk.settings import check_choice, thread_count
from kwalk.solvers.report import solution_report

_ENDINGS = {
    "msfa": [".msfa"],
    "kwz": [".kwz"],
    "split": [".letters", ".mask"],
    "kmers": [".txt"],
    "matchtigs": [".fa"],
    "eulertigs": [".fa"],
    "unitigs": [".fa"],
    "gfa": [".gfa"],
}
_BARE_ENDINGS = [".txt"]


def solve_each(
    inputs: SetInputs | Mapping[str, SetInputs],
    output_dir: Destination,
    k: int | None = None,
    *,
    to: str | None = None,
    bare: bool = False,
    resume: bool = False,
    threads: int | None = None,
    max_memory: int | str | None = None,
    scheduler: str | None = None,
    **options: Any,
) -> list[Outcome]:
    """`solve` each input by itself, with these `options`, and write it to NAME.msfa in a folder.

    Inputs are named as samples are, or by the keys of a mapping. With `to="kwz"` the results are
    packed files, and with `bare` letters alone, in NAME.txt. `resume` leaves a result that is newer
    than its input. On Linux, `threads` processes work side by side, together within `max_memory`.
    With a `scheduler`, Dask's workers do, and read and write the files themselves.

    Returns an `Outcome` for each input, in order: a bad one is logged, and raises nothing. Before
    any work, it raises OptionError for a bad argument, and InputError if two inputs have one name.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     outcomes = solve_each({"a": "GATTACA", "b": ["ACGT", "CGTT"]}, folder, k=4)
    >>> [(one.outputs[0].name, one.status, one.report["length"]) for one in outcomes]
    [('a.msfa', 'done', 7), ('b.msfa', 'done', 5)]
    """
    to = check_choice("format", to or "msfa", ("msfa", "kwz"))
    packed = is_to_be_packed("", to, bare)
    samples = as_samples(inputs)
    _try_options(solve, samples[0], k, max_memory=max_memory, **options)
    return run_each(
        partial(_solve, bare=bare, packed=packed, options={"k": k, **options}),
        samples,
        output_dir,
        _BARE_ENDINGS if bare else _ENDINGS[to],
        resume=resume,
        threads=thread_count(threads),
        cap=parse_size(max_memory),
        scheduler=scheduler,
    )


def convert_each(
    inputs: SetInputs | Mapping[str, SetInputs],
    output_dir: Destination,
    k: int | None = None,
    *,
    to: str | None = None,
    resume: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    **options: Any,
) -> list[Outcome]:
    """`read_set` each input by itself, with these `options`, and `write_set` it in the form `to`.

    A file ends in .msfa, .kwz or .gfa; in .txt for k-mers; in .fa for strings; or in .letters and
    .mask for the split form. The rest is as for `solve_each`.
    """
    to = chosen_format(
        to or "msfa", "", "" if to == "split" else None, options.get("counts", False)
    )
    samples = as_samples(inputs)
    _try_options(read_set, samples[0], k, **options)
    return run_each(
        partial(_convert, to=to, options={"k": k, **options}),
        samples,
        output_dir,
        _ENDINGS[to],
        resume=resume,
        threads=thread_count(threads),
        cap=None,
        scheduler=scheduler,
    )


def _try_options(
    function: Callable[..., object], first: Sample, k: int | None, **options: Any
) -> None:
    """Raise once, before any work, what bad options or a forgotten k would for every input."""
    with contextlib.suppress(InputError):
        function([], 1 if k is None else k, **options)
    files = [Path(name) for name in map(file_of, first.inputs) if name and os.path.isfile(name)]
    if k is None and len(files) == len(first.inputs):
        with contextlib.suppress(InputError), collected_warnings():
            KmerInput(files, source_format=options.get("source_format"))


def _solve(
    inputs: list[Any],
    outputs: list[Path],
    threads: int,
    cap: int | None,
    *,
    bare: bool,
    packed: bool,
    options: dict[str, Any],
) -> dict[str, Any]:
    began = time.perf_counter()
    solution = solve(inputs, threads=threads, max_memory=cap, **options)
    report = solution_report(solution, time.perf_counter() - began)
    write_outputs((outputs[0], solution.superstring.file_chunks(bare, packed)))
    return report


def _convert(
    inputs: list[Any],
    outputs: list[Path],
    threads: int,
    cap: int | None,
    *,
    to: str,
    options: dict[str, Any],
) -> dict[str, Any]:
    began = time.perf_counter()
    kmers = read_set(inputs, threads=threads, **options)
    mask_output = outputs[1] if to == "split" else None
    write_outputs(*set_files(kmers, outputs[0], to, mask_output, threads, advise=False))
    return conversion_report(kmers, to, time.perf_counter() - began)
