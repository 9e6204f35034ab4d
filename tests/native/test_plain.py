"""The plain back end, against Python's own arithmetic and against the machine code."""

import os
import random
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from oracles import LAMBDA

from kwalk.native import intrinsics, plain, plain_intrinsics, translation
from kwalk.native.fingerprint import Source
from kwalk.native.jit import kernel, unsigned


@kernel
def on_words(left, right):
    return (
        intrinsics.popcount(left),
        intrinsics.trailing_zeros(left),
        intrinsics.leading_zeros(left),
        intrinsics.swap_bytes(left),
        intrinsics.multiply_high(left, right),
    )


@kernel
def lanes(items, at, keep, value):
    return intrinsics.equal_lanes(items, at, keep, value)


@kernel
def on_bytes(source, at, target):
    intrinsics.prefetch(source, at)
    intrinsics.copy_lanes(target, 1, source, at)
    return intrinsics.load_word(source, at)


@pytest.fixture(params=["", "1"], ids=["machine code", "plain"])
def back_end(request, monkeypatch):
    monkeypatch.setenv("KWALK_PLAIN_NUMBA", request.param)
    for function in (on_words, lanes, on_bytes):
        function.entries.clear()


def test_intrinsics_on_words(back_end):
    rng = random.Random(0)
    words = [0, 1, 2**63, 2**64 - 1, *(rng.getrandbits(40) << rng.randrange(25) for _ in range(30))]
    for left in words:
        digits, swapped = f"{left:064b}", int.from_bytes(left.to_bytes(8), "little")
        zeros = 64 - len(digits.rstrip("0")), 64 - len(digits.lstrip("0"))
        for right in words:
            expected = digits.count("1"), *zeros, swapped, left * right >> 64
            assert on_words(unsigned(left), unsigned(right)) == expected


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.uint64])
def test_lanes_of_any_width(dtype, back_end):
    items = np.random.default_rng(0).integers(-2, 2, 80).astype(dtype)
    count, lane = intrinsics.LANE_BYTES // items.itemsize, 256**items.itemsize - 1
    for at, keep, value in [(0, -1, -2), (3, 1, 1), (40, 0xFE, 0), (9, -1, 1)]:
        own = items[at : at + count].tolist()
        expected = sum((item & keep & lane == value & lane) << i for i, item in enumerate(own))
        assert lanes(items, at, keep, value) == expected


def test_intrinsics_on_bytes(back_end):
    data, target = random.Random(0).randbytes(50), np.zeros(34, np.uint8)
    assert on_bytes(np.frombuffer(data, np.uint8), 3, target) == int.from_bytes(data[10:2:-1])
    assert target.tobytes() == b"\0" + data[3:35] + b"\0"


def test_every_intrinsic_has_a_twin():
    def names(module):
        return {name for name, value in vars(module).items() if isinstance(value, Source)}

    assert names(intrinsics) == names(plain_intrinsics)


def test_of_numba_it_uses_only_njit():
    for module in (plain, plain_intrinsics, translation):
        source = Path(module.__file__).read_text()
        assert set(re.findall(r"\bnumba\.(\w+)|from (?:numba|llvmlite)", source)) <= {"njit"}


def test_a_solve_gives_the_same_bytes_on_either_back_end(cli):
    words = ["solve", "-k", "11", "-C", str(LAMBDA)]
    script = f"""if True:
        import sys
        from kwalk.cli import run
        assert run({words}) == 0
        assert "kwalk.native.plain" in sys.modules and "kwalk.native.compiler" not in sys.modules"""
    environment = os.environ | {"KWALK_PLAIN_NUMBA": "1"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed == cli(*words).out and len(printed) > 48_000
