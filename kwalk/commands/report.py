"""The JSON report."""

import json
from collections.abc import Iterator

REPORT_VERSION = 1


def report_chunks(**fields: object) -> Iterator[bytes]:
    """The bytes of a report with these fields."""
    yield json.dumps({"format_version": REPORT_VERSION, **fields}, indent=2).encode() + b"\n"
