"""Planning the partitions, running their tasks, and putting the result together."""

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from kwalk import memory
from kwalk.errors import OutputError
from kwalk.kmers.collecting import none_passes
from kwalk.kmers.inputs import KmerInput
from kwalk.kmers.minimizers import anchor_length, partition_window
from kwalk.kmers.partitions.array_files import flat_text, read_text, write_arrays
from kwalk.kmers.partitions.tasks import Job, gather, mark_firsts, scatter
from kwalk.kmers.partitions.workers import dask_workers, local_workers
from kwalk.kmers.spectrum import LAST_BIN, highest_needed, judged_min_count
from kwalk.kmers.store import KmerStore
from kwalk.progress import stage
from kwalk.sequences.output import Destination, scratch_folder
from kwalk.sequences.packed import PackedText, pack
from kwalk.settings import CountRange

Result = TypeVar("Result")

_MOST_TASK_BYTES = 256 * 10**6
_LEAST_TASK_BYTES = 16 * 10**6
_SLAB_BYTES_A_LETTER = 16  # what `scatter` holds, at worst
_MOST_PARTITIONS = 1 << 13


def partitioned_kmers(
    given: KmerInput,
    wanted: CountRange,
    *,
    threads: int,
    cap: int | None,
    scheduler: str | None,
    temp_dir: Destination | None,
) -> tuple[PackedText, int]:
    """The same paths as the pass in memory finds, and the threshold used.

    Raises KwalkError if the cap, the temporary folder or the cluster cannot serve the job.
    """
    task_bytes, at_once = _share_out(cap, 1 if scheduler else threads)
    k, most = given.k, highest_needed(*wanted)
    with (
        memory.capped(cap),
        scratch_folder(temp_dir) as folder,
        _folder_errors(folder),
        dask_workers(scheduler, folder) if scheduler else local_workers(at_once) as (pool, at_once),
    ):
        job = Job(folder, k, given.canonical, counted=not wanted.keeps_all)
        read = given.map(lambda stretch: stretch.repeated(most), min(threads, 2))
        texts = (pack(s.letters, s.starts, k, s.masked) for parts in read for s in parts)
        slabs, kmers, runs = _spool(job, texts, task_bytes // _SLAB_BYTES_A_LETTER)
        given.check_some(kmers)
        needed = math.ceil(_table_bytes(job, kmers, runs) / task_bytes)
        job = replace(job, slabs=slabs, partitions=min(max(needed, at_once), _MOST_PARTITIONS))
        return _run_tasks(pool, job, wanted, given)


@contextlib.contextmanager
def _folder_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OutputError(
            f"cannot keep temporary files in {folder.parent}: {error.strerror or error}; "
            "choose another folder with --temp-dir"
        ) from None


def _share_out(cap: int | None, threads: int) -> tuple[int, int]:
    """The memory to plan for each task, and how many tasks to run at once."""
    if cap is None:
        return _MOST_TASK_BYTES, threads
    spare = (cap - memory.resident()) // 3  # partitions are uneven, and kernels load later
    if cap < memory.LEAST_CAP or spare < _LEAST_TASK_BYTES:
        least = max(memory.LEAST_CAP, memory.resident() + 3 * _LEAST_TASK_BYTES)
        raise memory.too_small(cap, "the program itself", least)
    threads = min(threads, spare // _LEAST_TASK_BYTES)
    return min(spare // threads, _MOST_TASK_BYTES), threads


def _spool(job: Job, texts: Iterable[PackedText], slab_letters: int) -> tuple[int, int, int]:
    """Write the input as slabs. Returns the numbers of slabs, k-mers and runs of k-mers."""
    held: list[PackedText] = []
    slabs = kmers = runs = 0

    def flush() -> None:
        nonlocal slabs
        write_arrays(job.file("slab", slabs), [flat_text(*held)])
        slabs += 1
        held.clear()

    for text in texts:
        if held and sum(other.length for other in held) + text.length > slab_letters:
            flush()
        held.append(text)
        kmers += text.ones()
        runs += text.run_count()
    flush()
    return slabs, kmers, runs


def _table_bytes(job: Job, kmers: int, runs: int) -> float:
    """What the partitions' tables would take together, while growing, if no k-mer recurred."""
    cuts = min(1.0, runs / kmers + 2 / (partition_window(job.k) + 1))  # for each k-mer
    entries = min(1.0, cuts + 2 / (job.k - anchor_length(job.k) + 2))
    each = 17 * entries + 1.5 * (1 + cuts * (job.k - 1)) + 10 * job.counted
    return each * min(kmers, 4**job.k)


def _run_tasks(
    executor: Executor, job: Job, wanted: CountRange, given: KmerInput
) -> tuple[PackedText, int]:
    def each(task: Callable[[Job, int], Result], count: int) -> list[Result]:
        return list(executor.map(partial(task, job), range(count)))

    stage("partitioning")
    each(scatter, job.slabs)
    stage("counting k-mers")
    tallies = each(mark_firsts, job.partitions)
    if job.counted:
        spectrum = np.zeros(LAST_BIN + 1, np.int64)
        for part in tallies:
            spectrum[: len(part.spectrum)] += part.spectrum
        least = judged_min_count(wanted.least, spectrum, given.stats, given.name)
        job = replace(job, min_count=least, max_count=wanted.most)
    stage("gathering k-mers")
    store = KmerStore(job.k)
    store.make_room(sum(each(gather, job.slabs)) + 64)
    for slab in range(job.slabs):
        store.extend(read_text(job.file("kept", slab)))
    if not store.size:
        highest = max(part.highest for part in tallies)
        raise none_passes(wanted._replace(least=job.min_count), highest)
    return store.text, job.min_count
