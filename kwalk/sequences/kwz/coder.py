"""A binary arithmetic coder in 32 bits. One function serves both directions."""

from typing import NamedTuple

import numpy as np

from kwalk.native.jit import Bytes, Ints, inline

CERTAIN = 1 << 16  # a probability is a share of this

# The slots of `Coder.state`: the interval, the decoder's place in it, and the bytes dealt with.
_LOW, _HIGH, _VALUE, _USED = range(4)
_BYTES, _ALL = 4, 0xFFFF_FFFF
MOST_BYTES_A_BIT = _BYTES


class Coder(NamedTuple):
    """The coder of one frame, which writes `data` if it `packs`, and otherwise reads it."""

    packs: bool
    data: Bytes
    state: Ints

    @classmethod
    def for_packing(cls, bits: int) -> "Coder":
        """With room for so many bits, however unlikely they are."""
        return cls(True, np.empty(_BYTES * bits, np.uint8), np.array([0, _ALL, 0, 0], np.int64))

    @classmethod
    def for_unpacking(cls, code: bytes) -> "Coder":
        """To read what `finished` gave."""
        value = int.from_bytes(code[:_BYTES].ljust(_BYTES, b"\0"))
        return cls(False, np.frombuffer(code, np.uint8), np.array([0, _ALL, value, 0], np.int64))

    def finished(self) -> bytes:
        """All that was packed. One more byte, with zeros after it, lies inside the interval."""
        return self.data[: self.state[_USED]].tobytes() + bytes([self.state[_HIGH] >> 24])


@inline
def code_bit(coder: Coder, bit: int, chance: int) -> int:
    """Write `bit`, or else read one, and return it. It is 1 with the probability `chance`."""
    state = coder.state
    low, high = state[_LOW], state[_HIGH]
    middle = low + ((high - low) * chance >> 16)
    if not coder.packs:
        bit = 1 if state[_VALUE] <= middle else 0
    low, high = (low, middle) if bit else (middle + 1, high)
    while low >> 24 == high >> 24:
        if coder.packs:
            coder.data[state[_USED]] = low >> 24
        else:
            at = state[_USED] + _BYTES
            byte = coder.data[at] if at < len(coder.data) else 0
            state[_VALUE] = (state[_VALUE] << 8 & _ALL) | byte
        state[_USED] += 1
        low, high = low << 8 & _ALL, (high << 8 & _ALL) | 0xFF
    state[_LOW], state[_HIGH] = low, high
    return bit
