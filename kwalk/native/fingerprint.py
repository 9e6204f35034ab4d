"""All that a kernel's machine code follows from, and a digest of it.

That is its bytecode and the value of each global that it names, and the same of every helper.
So a changed constant counts wherever it is defined, and a changed comment does not.
"""

import functools
import opcode
import re
from collections.abc import Callable, Iterator
from importlib.util import source_hash
from types import CodeType, FunctionType, ModuleType
from typing import Any, Literal

import numpy as np

Role = Literal["kernel", "inline", "intrinsic", "python"]

_TAKES_CONSTANT = re.compile(b"[%b]" % re.escape(bytes(opcode.hasconst)))
_RESUME, _NOP = opcode.opmap["RESUME"], opcode.opmap["NOP"]


class Source:
    """A function for the compiler."""

    def __init__(self, function: Callable[..., Any], role: Role) -> None:
        self.function, self.role = function, role
        self.name = f"{function.__module__}.{function.__name__}"

    @functools.cached_property
    def globals(self) -> dict[str, Any]:
        """Those that it names, fixed at first use so that the digest and the code agree."""
        known = self.function.__globals__
        return {name: known[name] for name in self.names if name in known}

    @functools.cached_property
    def names(self) -> list[str]:
        """The globals and attributes in its code."""
        return sorted({name for code in _nested(self.function.__code__) for name in code.co_names})

    @functools.cached_property
    def digest(self) -> str:
        """Changes with anything that could change the machine code."""
        self.__dict__["digest"] = self.name  # stands in while a recursive function is described
        function = self.function
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        parts = (function.__code__, function.__defaults__, *cells, *self.globals.items())
        return digest(self.role, self._describe(parts))

    def _describe(self, value: object) -> object:
        """`value`, as something whose repr is complete, and the same in every process."""
        match value:
            case int() | str() | None:  # the commonest
                return value
            case Source():
                return value.digest
            case tuple():
                return getattr(value, "_fields", None), [self._describe(item) for item in value]
            case CodeType():
                steps, constants = _without_places(value)
                shape = value.co_argcount, value.co_names, value.co_exceptiontable
                return steps, shape, self._describe(constants)
            case np.ndarray():
                return value.dtype.descr, value.shape, source_hash(value.tobytes())
            case FunctionType() if value.__module__ == self.function.__module__:
                return Source(value, "python").digest
            case ModuleType() if value.__name__.partition(".")[0] not in ("numpy", "math"):
                known = vars(value)
                named = [(name, known[name]) for name in self.names if name in known]
                return self._describe(tuple(item for item in named if item[1] is not value))
            case ModuleType():
                return value.__name__
            case type() if hasattr(value, "__members__"):  # an enumeration
                return list(value.__members__.items())
            case _ if callable(value):
                return getattr(value, "__name__", None), getattr(value, "_fields", None)
            case frozenset():
                return sorted(map(repr, value))
            case np.generic():
                return value.dtype.str, value.item()
        return value


def digest(*parts: object) -> str:
    """A hash of `parts` and of the version of Python's bytecode. hashlib is slow to import."""
    return source_hash(repr(parts).encode()).hex()


def _without_places(code: CodeType) -> tuple[bytes, tuple[object, ...]]:
    """Bytecode that does not say where its constants are kept, and those in order of use.

    `python -OO` drops the docstring, which moves the other constants and may leave a NOP.
    """
    if len(code.co_consts) > 256:  # a place then takes several instructions
        return code.co_code, code.co_consts
    operations, operands = bytearray(code.co_code[::2]), bytearray(code.co_code[1::2])
    first = operations.index(_RESUME) + 1
    while operations[first] == _NOP:
        del operations[first], operands[first]
    constants = []
    for found in _TAKES_CONSTANT.finditer(operations):
        constants.append(code.co_consts[operands[found.start()]])
        operands[found.start()] = 0
    return bytes(operations + operands), tuple(constants)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)
