import platform
import subprocess
import sys

import pytest

from kwalk.native import loader

pytestmark = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="for Linux on x86-64"
)


@pytest.mark.parametrize("cpu", loader.X86_LEVELS)
def test_with_an_older_numpy_linux_says_what_llvm_would(cpu, monkeypatch):
    expected = set(loader.X86_LEVELS[cpu].split()) <= loader._llvm_features()
    older = {name: on for name, on in loader._numpy_features().items() if "X86_" not in name}
    monkeypatch.setattr(loader, "_numpy_features", lambda: older)
    if expected:
        monkeypatch.delattr(loader, "_llvm_features")
    assert loader.can_run.__wrapped__(cpu) == expected


def test_a_cpu_that_lacks_one_instruction_gets_no_code_with_it(monkeypatch):
    monkeypatch.setattr(loader, "_numpy_features", lambda: {"AVX2": True, "SSE42": True})
    features = set(loader.X86_LEVELS["x86-64-v3"].split()) - {"bmi2"}
    monkeypatch.setattr(loader, "_linux_features", lambda: features)
    assert [loader.can_run.__wrapped__(cpu) for cpu in loader.X86_LEVELS] == [False, True]


def test_a_kernels_array_may_outlive_the_loader():
    script = """
import sys, numpy
from kwalk.native import loader
from kwalk.native.components import chain_entries
array = chain_entries(numpy.array([1, 0]), 0, 1)
del loader._kept
del array
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
