"""Drawing with matplotlib, with no screen and no global state; and displays in a notebook."""

import contextlib
import io
from collections.abc import Iterator
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_FORMATS = ("png", "svg", "pdf")
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_SETTINGS: Any = {"text.parse_math": False, "text.usetex": False, "svg.hashsalt": "kwalk"}


class Displayed:
    """What a notebook can show. The code for that loads only when a notebook asks."""

    def _repr_html_(self) -> str:
        return resolve_name("kwalk.lab.display:html")(self)


@contextlib.contextmanager
def new_figure(width: float, height: float) -> Iterator["Figure"]:
    """A figure of this size in inches. Text drawn inside the block is never read as a formula."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_SETTINGS):
        yield Figure(figsize=(width, height), dpi=130, layout="constrained")


def picture_bytes(figure: "Figure", kind: str) -> bytes:
    """Render a figure, inside its `new_figure` block. The same figure gives the same bytes."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, metadata=_UNDATED[kind])
    return buffer.getvalue()
