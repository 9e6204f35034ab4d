"""Running one job on each of many samples, so that none can cost another its result."""

import contextlib
import logging
import os
import sys
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from kwalk import memory, progress
from kwalk.errors import InputError, KwalkError, OutputError
from kwalk.processes import CAN_FORK, forked_results
from kwalk.programs import end_programs
from kwalk.sequences.chunks import collected_warnings, warn_of
from kwalk.sequences.output import (
    Destination,
    check_outputs,
    discard_partial_files,
    scratch_folder,
)
from kwalk.sequences.read_options import read_options
from kwalk.sequences.sample_names import Sample, SampleNames, file_of
from kwalk.sequences.sources import READ_OPTIONS

# It takes a sample's inputs, its outputs, and threads and a memory cap. It gives a report.
Job = Callable[[list[Any], list[Path], int, int | None], dict[str, Any]]

_SMALL = 200_000  # bytes of input

_log = logging.getLogger("kwalk")


@dataclass(frozen=True)
class Outcome:
    """What became of one input of `solve_each` or `convert_each`.

    status    "done"; "kept" if `resume` left an earlier result; or "failed", with an `error`
    outputs   its result's file, or the two of the split form
    report    if it was done, the fields that `--json` has for one input
    warnings  those that it gave
    """

    name: str
    status: str
    outputs: list[Path]
    report: dict[str, Any] = field(default_factory=dict)
    error: str | None = None
    warnings: list[str] = field(default_factory=list)
    _needs_memory: bool = field(default=False, repr=False)


_Running = Generator[Outcome, None, None]


@dataclass(frozen=True)
class _Task:
    job: Job
    sample: Sample
    outputs: list[Path]

    @property
    def files(self) -> list[str]:
        return [name for name in map(file_of, self.sample.inputs) if name]

    @property
    def size(self) -> int:
        return sum(os.path.getsize(name) for name in self.files if os.path.isfile(name))

    def is_finished(self) -> bool:
        """Whether its outputs, which appear whole or not at all, are newer than its files."""
        paths = [*map(Path, self.files), *self.outputs]
        if not (self.files and all(path.is_file() for path in paths)):
            return False
        return min(map(os.path.getmtime, self.outputs)) >= max(map(os.path.getmtime, self.files))

    def can_move(self) -> bool:
        """Whether another process can read it: a stream may be fed in step with others."""
        if any(hasattr(item, "read") for item in self.sample.inputs) or "-" in self.files:
            return False
        return all(os.path.isfile(name) or not os.path.exists(name) for name in self.files)

    def failure(self, error: str) -> Outcome:
        return Outcome(self.sample.name, "failed", self.outputs, error=error)

    def attempt(self, threads: int, cap: int | None) -> Outcome:
        with collected_warnings() as warnings:
            try:
                report = self.job(self.sample.inputs, self.outputs, threads, cap)
                outcome = Outcome(self.sample.name, "done", self.outputs, report)
            except (KwalkError, OSError) as error:
                is_cramped = isinstance(error, memory.MemoryCapError)
                outcome = replace(self.failure(str(error)), _needs_memory=is_cramped)
            except MemoryError:
                outcome = replace(self.failure("out of memory"), _needs_memory=True)
        return replace(outcome, warnings=warnings)


def run_each(
    job: Job,
    samples: Sequence[Sample],
    folder: Destination,
    endings: Sequence[str],
    *,
    resume: bool,
    threads: int,
    cap: int | None,
    scheduler: str | None,
) -> list[Outcome]:
    """The outcome for each sample, in order. Its outputs are in `folder`, one for each ending."""
    tasks = _planned(job, samples, Path(folder), endings)
    outcomes = {
        task.sample.name: Outcome(task.sample.name, "kept", task.outputs)
        for task in tasks
        if resume and task.is_finished()
    }
    left = [task for task in tasks if task.sample.name not in outcomes]
    if scheduler and left:
        running = _on_cluster(left, Path(folder), scheduler, cap)
    else:
        running = _on_this_machine(left, threads, cap)
    with contextlib.closing(running):
        _show(len(outcomes), len(tasks))
        for outcome in running:
            outcomes[outcome.name] = outcome
            for message in outcome.warnings:
                warn_of(f"{outcome.name}: {message}")
            if outcome.error:
                _log.error("error: %s: %s", outcome.name, outcome.error)
            _show(len(outcomes), len(tasks))
    progress.part("")
    return [outcomes[sample.name] for sample in samples]


def _show(done: int, total: int) -> None:
    progress.part(f"{done:,} of {total:,} inputs done")
    progress.stage("working")


def _planned(
    job: Job, samples: Sequence[Sample], folder: Path, endings: Sequence[str]
) -> list[_Task]:
    """Makes the folder. Raises KwalkError if an output would be elsewhere, or replace too much."""
    names, tasks = SampleNames(), []
    for sample in samples:
        if set(sample.name) & {"/", os.sep, "\0"}:
            raise InputError(f"the name {sample.name!r} cannot be a file's")
        tasks.append(_Task(job, sample, [folder / f"{sample.name}{end}" for end in endings]))
        # The usual file systems of macOS and Windows take no notice of case.
        name = sample.name if sys.platform == "linux" else sample.name.casefold()
        names.add(name, next(iter(tasks[-1].files), "the given input"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"cannot make the folder {folder}: {error.strerror}") from None
    outputs = [path for task in tasks for path in task.outputs]
    check_outputs(outputs, [name for task in tasks for name in task.files])
    return tasks


def _on_this_machine(tasks: list[_Task], threads: int, cap: int | None) -> _Running:
    """Side by side, the largest first. One that its share of the memory fails runs again, alone."""
    sizes, processes = [task.size for task in tasks], 1
    if threads > 1 and CAN_FORK and all(task.can_move() for task in tasks):
        # A small result takes as long to reach the disk as to be found, so two share a core.
        processes = min(2 * threads if max(sizes, default=0) < _SMALL else threads, len(tasks))
    spare = cap and cap - memory.resident()
    if spare is not None:
        processes = min(processes, spare // memory.LEAST_CAP)
    alone = tasks
    if processes > 1:
        alone, share = [], spare and spare // processes
        order = sorted(range(len(tasks)), key=lambda number: -sizes[number])

        parent = os.getpid()

        def work(number: int) -> Outcome:
            if cap is None and os.getpid() != parent:
                memory.keep_free_memory()
            return tasks[number].attempt(max(threads // processes, 1), share)

        with contextlib.closing(forked_results(work, order, processes, _tidy)) as results:
            for number, outcome in results:
                if outcome and outcome._needs_memory:
                    alone.append(tasks[number])
                else:
                    yield outcome or tasks[number].failure("its process died; is memory short?")
    for task in alone:
        yield task.attempt(threads, cap)


def _tidy() -> None:
    end_programs()
    discard_partial_files()


def _on_cluster(tasks: list[_Task], folder: Path, address: str, cap: int | None) -> _Running:
    """A Dask task for each, whose worker reads and writes the files itself."""
    from concurrent.futures import as_completed

    from kwalk.kmers.partitions.workers import dask_workers

    if not all(map(_Task.can_move, tasks)):
        raise InputError("the workers of a scheduler cannot read a pipe or an open file")
    how = READ_OPTIONS.get()
    reading = {"min_quality": how.min_quality, "reference": how.reference_path}
    with scratch_folder(folder) as probe, dask_workers(address, probe, "--output-dir") as (pool, _):
        from distributed import KilledWorker

        futures = {pool.submit(_attempt_there, _absolute(t), reading, cap): t for t in tasks}
        for future in as_completed(futures):
            try:
                yield replace(future.result(), outputs=futures[future].outputs)
            except KilledWorker:
                yield futures[future].failure("it killed several Dask workers; is memory short?")


def _absolute(task: _Task) -> _Task:
    """The same for a process in another folder."""
    inputs = [Path(name).absolute() if (name := file_of(i)) else i for i in task.sample.inputs]
    outputs = [path.absolute() for path in task.outputs]
    return _Task(task.job, Sample(task.sample.name, inputs), outputs)


def _attempt_there(task: _Task, reading: dict[str, Any], cap: int | None) -> Outcome:
    with read_options(**reading):
        return task.attempt(1, cap)
