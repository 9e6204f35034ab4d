"""The JSON report."""

import json
from collections.abc import Iterable, Iterator

REPORT_VERSION = 1


def report_chunks(**fields: object) -> Iterator[bytes]:
    """The bytes of a report with these fields."""
    yield _json(_versioned(fields))


def report_list_chunks(reports: Iterable[dict[str, object]]) -> Iterator[bytes]:
    """The bytes of a list of reports."""
    yield _json(list(map(_versioned, reports)))


def _versioned(fields: dict[str, object]) -> dict[str, object]:
    return {"format_version": REPORT_VERSION, **fields}


def _json(value: object) -> bytes:
    return json.dumps(value, indent=2).encode() + b"\n"
