"""What goes into and comes out of machine code, against the same functions run by Python."""

import gc
import heapq
from typing import Annotated, NamedTuple

import numpy as np
import pytest

from kwalk import memory
from kwalk.native import loader
from kwalk.native.calling import flatten, spell
from kwalk.native.jit import Ints, Ints32, Word, inline, kernel
from kwalk.native.signatures import signatures


class State(NamedTuple):
    grid: Ints
    scale: float
    row: Ints32


@inline
def corner(grid: Ints) -> int:
    return grid[-1, -1]


@kernel
def mixed(state: State, word: Word, number: int, flag: bool, cube: Annotated[Ints, 3]):
    grid, scale, row = state
    row[0] = corner(grid) + cube.size
    return scale / 2, word >> np.uint64(1), -number, not flag, np.int32(number), (row[0], None)


@kernel
def arrays(values: Ints | Ints32, count: int):
    made = np.arange(6 * count).reshape(-1, 3)
    return made[:, 1:], made[0], values[::-2], values > 1


@kernel
def containers(values: Ints):
    heap, seen = [values[0]], {values[0]}
    for value in values:
        heapq.heappush(heap, value)
        seen.add(value)
    return np.array([heapq.heappop(heap) for _ in values]), len(seen)


@kernel
def faulty(values: Ints, count: int):
    if count < 0:
        raise IndexError("too few")
    values[:] = np.ones(count, np.int64)


@kernel
def factorial(number: int):
    return 1 if number < 2 else number * factorial(number - 1)


def plain(result):
    return [part.tolist() if isinstance(part, np.ndarray) else part for part in result]


@pytest.fixture(params=["best", "generic", "llvm", "plain"], autouse=True)
def each_way_to_load(request, monkeypatch):
    for function in (mixed, arrays, containers, faulty, factorial):
        function.entries.clear()
    if request.param == "generic":
        monkeypatch.setattr(loader, "can_run", lambda cpu: cpu == "generic")
    if request.param == "llvm":
        monkeypatch.setattr(loader, "link_elf", loader.link_with_llvm)
    if request.param == "plain":
        monkeypatch.setenv("KWALK_PLAIN_NUMBA", "1")


def test_scalars_and_records():
    state = State(np.arange(6).reshape(2, 3), 3.0, np.zeros(1, np.int32))
    state.grid.flags.writeable = False
    for number, flag in ((-7, True), (np.int32(-7), np.True_)):
        result = mixed(state, 2**64 - 1, number, flag, np.zeros((2, 2, 2), np.int64))
        assert result == (1.5, 2**63 - 1, 7, False, -7, (13, None))
    assert state.row[0] == 13
    assert list(mixed.entries) == signatures(mixed)


@pytest.mark.parametrize("values", [np.arange(5), np.arange(9)[::2]], ids=["whole", "strided"])
def test_results_outlive_each_other_and_the_arguments(values):
    expected = plain(arrays.function(values, 2))
    result = list(arrays(values.copy() if values.base is None else values, 2))
    del result[0], expected[0]
    gc.collect()
    arrays(values + 9, 2)
    assert plain(result) == expected


def test_results_are_freed():
    arrays(np.arange(3), 1)
    before = memory.resident()
    for _ in range(8):
        arrays(np.arange(3), 10**6)
    assert memory.resident() - before < 100e6


def test_lists_sets_and_recursion():
    values = np.random.default_rng(0).integers(0, 500, 1000)
    assert plain(containers(values)) == plain(containers.function(values))
    assert factorial(10) == 3628800


def test_errors_become_exceptions():
    with pytest.raises(IndexError, match="too few"):
        faulty(np.arange(3), -1)
    with pytest.raises(ValueError):
        faulty(np.arange(3), 2)
    with pytest.raises(MemoryError):
        faulty(np.arange(3), 2**58)
    with pytest.raises(TypeError, match="cannot take a list"):
        faulty([1], 1)


def test_a_union_gives_a_signature_for_each_choice():
    spelt = [spell((tuple, signature)) for signature in signatures(arrays)]
    assert spelt == ["(int64[:], int)", "(int32[:], int)"]


@pytest.mark.parametrize("code", "bhilqpBHILQP")
def test_every_whole_number_of_numpy_is_taken(code):
    number = np.dtype(code).type(5)
    assert spell(flatten((number,), [])[0]) == ("uint64" if number.dtype == "u8" else "int")
