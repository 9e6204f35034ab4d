"""Users' strings as labels for people to read."""

import re
from collections.abc import Callable

# Not all that `str.isprintable` rejects: no-break spaces and joiners are parts of ordinary text.
_CONTROL = "[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]"
# Where lists are separated by semicolons, a spreadsheet starts a cell after each.
_FORMULA = re.compile(r"""(^|;)(?=[\s"]*[=+@-])""")


def shortened(text: str, most: int) -> str:
    """`text`, with its middle left out if it has over `most` characters.

    >>> shortened("ACGTACGTAC", 7)
    'ACG…TAC'
    """
    half = (most - 1) // 2
    return text if len(text) <= most else f"{text[:half]}…{text[-half:]}"


def visible(
    text: str, can_show: Callable[[str], bool] = lambda t: not re.search(_CONTROL, t)
) -> str:
    """`text` with Python's escapes for the characters that cannot be shown.

    >>> print(visible("a\\tb"))
    a\\tb
    """
    if can_show(text):
        return text
    return "".join(c if can_show(c) else c.encode("unicode_escape").decode() for c in text)


def as_cell(text: str) -> str:
    """`text` with an apostrophe wherever a spreadsheet would see a formula begin.

    >>> as_cell("=a-b;+c")
    "'=a-b;'+c"
    """
    return _FORMULA.sub(r"\1'", text)


def drawable(text: str, font: str, most: int | None = None) -> str:
    r"""`text` with escapes for what `font` lacks, and shortened to `most` characters with them.

    >>> print(drawable("日本語 text", "DejaVu Sans", 13))
    \u65e5…t
    """
    from matplotlib import font_manager

    has = font_manager.get_font(font_manager.findfont(font)).get_char_index

    def escaped(part: str) -> str:
        return visible(part, lambda t: t.isprintable() and all(has(ord(c)) for c in t))

    if most is None:
        return escaped(text)
    choices = [escaped(shortened(text, size)) for size in range(most, 2, -1)]
    return next((choice for choice in choices if len(choice) <= most), choices[-1])
