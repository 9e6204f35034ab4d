"""Kernels that write answers as text.

`words` is the letters of a batch of records followed by their names, and a record's label is
a range of it.
"""

import numpy as np

from kwalk.native.jit import Bytes, Ints, inline, kernel, signed, unsigned
from kwalk.sequences.spelled import NEWLINE, TAB, WIDEST, put_byte, put_decimal, put_range
from kwalk.sets.sample_sets import Packed, add_to_ranges

_SPACE, _COMMA, _ZERO, _COLON = b" ,0:"


@kernel
def find_labels(words: Bytes, offsets: Ints, labels: Ints) -> None:
    """Label each record with the first word of its name, or if there is none its letters."""
    at = offsets[-1]
    for record in range(len(labels)):
        while words[unsigned(at)] <= _SPACE and words[unsigned(at)] != NEWLINE:
            at += 1
        start = at
        while words[unsigned(at)] > _SPACE:
            at += 1
        labels[record, 0] = start if at > start else offsets[record]
        labels[record, 1] = at if at > start else offsets[record + 1]
        while words[unsigned(at)] != NEWLINE:
            at += 1
        at += 1


@kernel
def write_answers(
    words: Bytes,
    labels: Ints,
    offsets: Ints,
    first: int,
    last: int,
    k: int,
    start: int,
    stop: int,
    numbers: Ints,
    values: Ints,
    decimal: bool,
    text: Bytes,
) -> tuple[int, int]:
    """Write the part from `start` to `stop` of the lines of the records `first` to `last`.

    Returns the bytes written and the k-mers found.
    """
    size = found = 0
    for record in range(first, last):
        if offsets[record] >= start:
            size = put_byte(
                text, put_range(text, size, words, labels[record, 0], labels[record, 1]), TAB
            )
        for at in range(max(start, offsets[record]), min(stop, offsets[record + 1] - k + 1)):
            present = int(numbers[unsigned(at - start)] >= 0)
            found += present
            if not decimal:
                size = put_byte(text, size, _ZERO + present)
                continue
            if at > offsets[record]:
                size = put_byte(text, size, _COMMA)
            size = put_decimal(text, size, values[at - start])
        if offsets[record + 1] < stop:
            size = put_byte(text, size, NEWLINE)
    return size, found


@inline
def _count_samples(
    sets: Ints, at: int, stop: int, members: Packed, edges: Ints, steps: Ints
) -> None:
    """Add the positions from `at` to `stop` to their samples, a run of one set at a time."""
    while at < stop:
        first, own = at, signed(sets[unsigned(at)])
        while at < stop and sets[unsigned(at)] == own:
            at += 1
        if own:
            steps[-1] = 1
            add_to_ranges(members, own, at - first, edges, steps)


@kernel
def write_summaries(
    words: Bytes,
    labels: Ints,
    offsets: Ints,
    first: int,
    last: int,
    start: int,
    stop: int,
    sets: Ints,
    members: Packed,
    names: Bytes,
    name_ends: Ints,
    kmers: Ints,
    needed: Ints,
    steps: Ints,
    text: Bytes,
) -> tuple[int, int]:
    """Count the hits from `start` to `stop` of the records `first` to `last`, and write the lines
    of those that end there. Returns the bytes written, and the first record that had no room.

    `steps` holds an unfinished record's hits as for `add_to_ranges`, and last whether it has any.
    """
    size, samples = 0, len(name_ends) - 1
    edges, found = np.empty(samples + 2, np.int64), np.empty(samples, np.int64)
    for record in range(first, last):
        left, right = labels[record, 0], labels[record, 1]
        if size + len(names) + samples * (right - left + 3 * WIDEST) > len(text):
            return size, record
        end = min(stop, offsets[record + 1])
        _count_samples(
            sets, max(start, offsets[record]) - start, end - start, members, edges, steps
        )
        if end == stop or not (steps[-1] or needed[record] == 0):
            continue
        total = 0
        for place in range(samples):
            total += steps[place]
            found[unsigned(members.order[place])] = total
        for sample in range(samples):
            if found[sample] >= needed[record]:
                size = put_byte(text, put_range(text, size, words, left, right), TAB)
                size = put_range(text, size, names, name_ends[sample], name_ends[sample + 1])
                size = put_decimal(text, put_byte(text, size, TAB), found[sample])
                size = put_byte(
                    text, put_decimal(text, put_byte(text, size, TAB), kmers[record]), NEWLINE
                )
        steps[:] = 0
    return size, last


@kernel
def write_rows(
    words: Bytes,
    labels: Ints,
    offsets: Ints,
    k: int,
    record: int,
    positions: Ints,
    numbers: Ints,
    marks: Bytes,
    text: Bytes,
) -> int:
    """For each position, write its k-mer's label, two numbers, and a mark unless it is 0.

    The positions are sorted, and the first lies in `record`.
    """
    size = 0
    for row in range(len(positions)):
        at = positions[row]
        while offsets[record + 1] <= at:
            record += 1
        if labels[record, 0] < offsets[-1]:
            size = put_range(text, size, words, at, at + k)
        else:
            size = put_range(text, size, words, labels[record, 0], labels[record, 1])
            if offsets[record + 1] - offsets[record] > k:
                size = put_decimal(text, put_byte(text, size, _COLON), at - offsets[record])
        for column in range(2):
            size = put_decimal(text, put_byte(text, size, TAB), numbers[row, column])
        if marks[row]:
            size = put_byte(text, put_byte(text, size, TAB), marks[row])
        size = put_byte(text, size, NEWLINE)
    return size
