"""Opening samples: all are looked into first, so that a fault comes to light before any is read."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

from kwalk.errors import InputError
from kwalk.kmers.indexed import Indexed
from kwalk.kmers.input_kinds import Opened, SetInputs, open_inputs, openers
from kwalk.kmers.inputs import KmerInput, agreed, overridden
from kwalk.progress import part
from kwalk.sequences.output import name_ending
from kwalk.sequences.pipes import open_pipes
from kwalk.sequences.reader import InputStats
from kwalk.sequences.records import source_records
from kwalk.sequences.sample_names import Sample, as_samples
from kwalk.sequences.sources import Progress, Replay, reading_as

SampleInputs: TypeAlias = SetInputs | Iterable[SetInputs | Sample] | Mapping[str, SetInputs]


@dataclass(frozen=True, eq=False)
class OpenSample:
    """A name, and the inputs that make one sample: unless they are an index of several."""

    name: str
    inputs: list[Opened]
    is_record: bool = False

    @property
    def index(self) -> Indexed | None:
        """The index with samples that is the only input, if there is one."""
        only = self.inputs[0].content if len(self.inputs) == 1 else None
        return only if isinstance(only, Indexed) and only.samples else None


class OpenSamples:
    """The samples of `inputs`, with the `k` and the mode that they agree on.

    `strict` is as for `KmerInput`. With `by_record`, each record of sequences is a sample.
    """

    def __init__(
        self,
        inputs: SampleInputs,
        k: int | None,
        canonical: bool,
        source_format: str | None,
        progress: Progress | None,
        *,
        strict: bool,
        by_record: bool,
    ) -> None:
        given, self.by_record, self._progress = as_samples(inputs), by_record, progress
        self._pipes = open_pipes(*(sample.inputs for sample in given))
        calls = [list(openers(sample.inputs, k, source_format, progress)) for sample in given]
        self.samples = []
        for sample, own in zip(given, calls, strict=True):
            opened = open_inputs(own, k, source_format)
            opened = opened if strict else [overridden(one, k, canonical) for one in opened]
            opened = [_let_go(one, sample.inputs) for one in opened]
            self.samples.append(OpenSample(sample.name, opened))
        self.opened = [one for sample in self.samples for one in sample.inputs]
        self.k, self.canonical = agreed(self.opened, k, canonical)

    def __iter__(self) -> Iterator[OpenSample]:
        """Each in its turn, which the status line shows."""
        for number, sample in enumerate(self.samples, 1):
            if self.is_divided(sample):
                yield from (record for one in sample.inputs for record in self._records(one))
            else:
                part(f"sample {number:,} of {len(self.samples):,}")
                yield sample
        part("")

    def is_divided(self, sample: OpenSample) -> bool:
        """Whether a sample stands for its records."""
        return self.by_record and not any(
            one.is_held or one.has_mask_header for one in sample.inputs
        )

    def reader(self, sample: OpenSample, counted: bool) -> KmerInput:
        """One sample's inputs, to be read."""
        return KmerInput(sample.inputs, self.k, self.canonical, None, self._progress, True, counted)

    def _records(self, one: Opened) -> Iterator[OpenSample]:
        if one.kind == "kmers":
            raise InputError(f"{one.name} is a list of k-mers, and has no records for --by-record")
        stats = InputStats()
        batches = source_records(one.source(self._progress), stats)
        records = (r for b in batches for r in zip(b.headers(), b.sequences(), strict=True))
        for number, (header, letters) in enumerate(records):
            part(f"record {number + 1:,}")
            words = header.decode(errors="surrogateescape").split()
            name = words[0] if words else str(number)
            where = f"{name} in {one.name}"
            text = Replay(iter([b">%s\n%s\n" % (header, letters)]), where)
            record = replace(one, name=where, content=text, case_doubt=False, size=len(letters))
            with reading_as(min_quality=0):  # which has been applied
                yield OpenSample(name, [record], is_record=True)
        stats.warn()


def _let_go(one: Opened, given: list[Any]) -> Opened:
    """A file of a masked superstring is read again in its turn, so that there may be thousands.

    A packed one is kept, since unpacking takes longer than all else that is done with it.
    """
    if name_ending(one.name) == "kwz":
        return one
    paths = {os.fspath(item) for item in given if isinstance(item, str | os.PathLike)}
    if one.has_mask_header and one.name in paths and os.path.isfile(one.name):
        return replace(one, kind="sequences", content=Path(one.name))
    return one
