"""Drawing with matplotlib, with no screen and no global state."""

import contextlib
import io
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING

from kwalk.errors import OptionError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_FORMATS = ("png", "svg", "pdf")
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def picture_format(path: str | os.PathLike[str]) -> str:
    """The format that a file's ending names. Raises OptionError if it is not a picture's."""
    ending = os.path.splitext(path)[1].lower().removeprefix(".")
    if ending not in PICTURE_FORMATS:
        raise OptionError(f"a picture's name must end in .png, .svg or .pdf: {os.fspath(path)}")
    return ending


@contextlib.contextmanager
def new_figure(width: float, height: float) -> Iterator["Figure"]:
    """A figure of this size in inches. Text drawn inside the block is never read as a formula."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context({"text.parse_math": False, "svg.hashsalt": "kwalk"}):
        yield Figure(figsize=(width, height), dpi=130, layout="constrained")


def picture_bytes(figure: "Figure", kind: str) -> bytes:
    """Render a figure, inside its `new_figure` block. The same figure gives the same bytes."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, metadata=_UNDATED[kind])
    return buffer.getvalue()
