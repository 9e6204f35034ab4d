"""Writing text inside a kernel. Each helper appends at `size`, and returns the new size."""

from kwalk.native.jit import Bytes, inline, unsigned

WIDEST = 20  # bytes of a number and what follows it
TAB, NEWLINE, _MINUS, _ZERO = b"\t\n-0"


@inline
def put_range(text: Bytes, size: int, words: Bytes, start: int, stop: int) -> int:
    """The part of `words` from `start` to `stop`."""
    for i in range(stop - start):
        text[unsigned(size + i)] = words[unsigned(start + i)]
    return size + stop - start


@inline
def put_byte(text: Bytes, size: int, byte: int) -> int:
    """One byte."""
    text[unsigned(size)] = byte
    return size + 1


@inline
def put_decimal(text: Bytes, size: int, number: int) -> int:
    """A whole number."""
    if number < 0:
        size = put_byte(text, size, _MINUS)
    rest, ten, digits, power = unsigned(abs(number)), unsigned(10), 1, unsigned(10)
    while rest >= power:
        digits, power = digits + 1, power * ten
    for at in range(size + digits - 1, size - 1, -1):
        text[unsigned(at)] = unsigned(_ZERO) + rest % ten
        rest //= ten
    return size + digits
