"""Users' strings as labels for people to read."""

from collections.abc import Callable


def shortened(text: str, most: int) -> str:
    """`text`, with its middle left out if it has over `most` characters.

    >>> shortened("ACGTACGTAC", 7)
    'ACG…TAC'
    """
    half = (most - 1) // 2
    return text if len(text) <= most else f"{text[:half]}…{text[-half:]}"


def visible(text: str, can_show: Callable[[str], bool] = str.isprintable) -> str:
    """`text` with Python's escapes for the characters that cannot be shown.

    >>> print(visible("a\\tb"))
    a\\tb
    """
    if can_show(text):
        return text
    return "".join(c if can_show(c) else c.encode("unicode_escape").decode() for c in text)
