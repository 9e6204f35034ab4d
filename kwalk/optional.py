"""Libraries that an install may lack: extras, and those with no build for some Python or system."""

import importlib
from typing import Any

from kwalk.errors import KwalkError

# Each library's name for people, and how to get it.
_LIBRARIES = {
    "ortools": (
        "OR-Tools",
        "run 'pip install ortools', or use an older Python if there is no build for this one",
    ),
    "psutil": ("psutil", "run 'pip install psutil'"),
    "backports": ("backports.zstd", "run 'pip install backports.zstd'"),
    "compression": ("Python's module compression.zstd", "use a Python that was built with zstd"),
    "bz2": ("Python's module bz2", "use a Python that was built with bzip2"),
    "lzma": ("Python's module lzma", "use a Python that was built with xz"),
}


class MissingLibraryError(KwalkError, ImportError):
    """A job needs a library that is not installed."""


def import_optional(module: str, purpose: str) -> Any:
    """Import `module`, or raise MissingLibraryError, which says that `purpose` needs it.

    A library that is installed but does not load raises its own ImportError.
    """
    name, advice = _LIBRARIES[module.partition(".")[0]]
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError:
        raise MissingLibraryError(
            f"{purpose} needs {name}, which is not installed: {advice}"
        ) from None
