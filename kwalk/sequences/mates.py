"""Telling from their names whether two reads are mates."""

import re

# /1, .2, _1, :2, _R1, /f, _rev and the like: at the end of a name, or before a barcode or a field.
_MATE_MARK = re.compile(
    rb"(?i)([/._:#-](r|read|mate)?[123]|[/._-](f|r|fwd|rev|forward|reverse))"
    rb"([_:#+-][ACGTN+_-]+$|(?![a-z0-9]))"
)
_SAMPLE = 64  # names
_NUMBERED = 2  # neighbours that look like mates where reads are called r.1, r.2, r.3 and so on


def are_mates(one: bytes, other: bytes) -> bool:
    """Whether the first words of two headers differ by no more than a mate's mark.

    >>> are_mates(b"p7/1_ACGT", b"p7/2_ACGT"), are_mates(b"p7/1_ACGT", b"p8/2_ACGT")
    (True, False)
    """
    if one[:-1] == other[:-1] and one[-2:-1] == b"/":  # the usual case, quickly
        return True
    one, other = (b"".join(header.split(None, 1)[:1]) for header in (one, other))
    return one == other or not _unmarked(one).isdisjoint(_unmarked(other))


def look_interleaved(names: bytes) -> bool:
    """Whether the first of these headers, one a line, go in twos."""
    headers = names.split(b"\n", _SAMPLE)[:-1]
    twos = list(map(are_mates, headers, headers[1:]))
    return len(twos) > 2 and all(twos[::2]) and not all(twos[1::2])


def look_sorted(names: bytes) -> bool:
    """Whether these headers have first and second mates, but not in twos, as in a sorted BAM."""
    if b"/1\n" not in names or b"/2\n" not in names:
        return False
    headers = names.split(b"\n", _SAMPLE)[:-1]
    return 3 * sum(map(are_mates, headers, headers[1:])) < len(headers)


def have_mates(headers: list[bytes]) -> bool:
    """Whether these headers, a file's first, look like those of pairs, in any order.

    Numbered reads do not, though r.1 and r.2 could be mates.
    """
    if any(h.endswith(b"/1") for h in headers) and any(h.endswith(b"/2") for h in headers):
        return True
    twos = list(map(are_mates, headers, headers[1:]))
    return all(headers) and sum(twos[_NUMBERED:]) > 0 and len(twos) < 3 * sum(twos) <= 2 * len(twos)


def _unmarked(name: bytes) -> set[bytes]:
    return {name, *(name[: m.start()] + name[m.end() :] for m in _MATE_MARK.finditer(name))}
