"""Handing a function to numba together with the helpers that it names.

A change to this file compiles every kernel again.
"""

from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any

from kwalk.native.fingerprint import Source


class Translator:
    """Makes numba's counterpart of each `Source`, once.

    `jit` gets a copy of a source's function, and its role. `intrinsic` gets an intrinsic.
    """

    def __init__(
        self, jit: Callable[[FunctionType, str], Any], intrinsic: Callable[[Source], Any]
    ) -> None:
        self._jit, self._intrinsic = jit, intrinsic
        self._made: dict[Source, Any] = {}

    def counterpart(self, source: Source) -> Any:
        """The function as numba's, in a namespace where the helpers that it names are too."""
        if source in self._made:
            return self._made[source]
        if source.role == "intrinsic":
            return self._made.setdefault(source, self._intrinsic(source))
        function, namespace = source.function, {"__name__": source.function.__module__}
        copy = FunctionType(
            function.__code__, namespace, None, function.__defaults__, function.__closure__
        )
        self._made[source] = self._jit(copy, source.role)  # first, since it may name itself
        for name, value in source.globals.items():
            namespace[name] = self._translated(value, source.names)
        return self._made[source]

    def _translated(self, value: object, names: list[str]) -> Any:
        """A global as numba must see it. Of a module's attributes, only `names` matter."""
        if isinstance(value, Source):
            return self.counterpart(value)
        if not isinstance(value, ModuleType):
            return value
        helpers = [name for name in names if isinstance(vars(value).get(name), Source)]
        if not helpers:
            return value
        module = ModuleType(value.__name__)
        vars(module).update(vars(value))
        for name in helpers:
            setattr(module, name, self.counterpart(getattr(value, name)))
        return module
