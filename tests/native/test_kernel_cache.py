"""The kernel cache, on a tiny kernel that is made anew for each load."""

import importlib.util
import logging
import os
import random
import subprocess
import sys
import time

import numba
import numpy as np
import pytest

from kwalk import KwalkError
from kwalk.native import build, clock, compiler, kernel_cache, loader

SOURCES = {
    "constants": "import numpy as np\nFACTOR = 2\nOFFSETS = np.zeros(1, np.int64)\nBIAS = 0\n",
    "helpers": """
from constants import OFFSETS
from kwalk.native.jit import inline

@inline
def shifted(number):
    return number + OFFSETS[0]
""",
    "tiny": """
import constants
import numpy as np
from constants import FACTOR
from helpers import shifted
from kwalk.native.jit import kernel

@kernel
def double(number):
    return shifted(FACTOR * number) + constants.BIAS

@kernel
def optional(number):
    return number if number else None
""",
}


@pytest.fixture
def fresh(tmp_path, monkeypatch, caplog):
    """Import the kernels as a new process would, with the cache in `tmp_path / "cache"`."""
    for name, text in SOURCES.items():
        (tmp_path / f"{name}.py").write_text(text)
    monkeypatch.setenv("KWALK_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(logging.getLogger("kwalk"), "handlers", [])
    monkeypatch.setattr(kernel_cache, "_has_said_plain", False)
    monkeypatch.delenv("KWALK_PLAIN_NUMBA", raising=False)
    caplog.set_level(logging.INFO, "kwalk")

    def load():
        kernel_cache._announce_compiling.cache_clear()
        caplog.clear()
        for name in SOURCES:
            spec = importlib.util.spec_from_file_location(name, tmp_path / f"{name}.py")
            monkeypatch.setitem(sys.modules, name, importlib.util.module_from_spec(spec))
            spec.loader.exec_module(sys.modules[name])
        return sys.modules["tiny"]

    yield load
    kernel_cache._announce_compiling.cache_clear()


@pytest.fixture
def compiles(fresh, caplog):
    def call(expected=42):
        assert fresh().double(21) == expected
        return "compiling" in caplog.text

    return call


def entries(tmp_path):
    return sorted(tmp_path.glob("cache/*/tiny.*"))


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_a_kernel_compiles_once_and_then_loads_without_numba(compiles, tmp_path, caplog):
    assert compiles()
    assert f"kept in {tmp_path / 'cache'}" in caplog.text
    assert not compiles()
    code = "import sys, tiny; print(tiny.double(3), 'numba' in sys.modules)"
    path = os.pathsep.join([str(tmp_path), *sys.path])
    printed = subprocess.check_output(
        [sys.executable, "-OO", "-c", code], env=os.environ | {"PYTHONPATH": path}
    )
    assert printed.strip() == b"6 False"


def test_code_is_never_stale_and_other_edits_cost_nothing(compiles, tmp_path):
    assert compiles()
    edit(tmp_path / "constants.py", "FACTOR = 2", "FACTOR = 3")
    assert compiles(63)
    edit(tmp_path / "constants.py", "np.zeros", "np.ones")
    assert compiles(64)
    edit(tmp_path / "constants.py", "BIAS = 0", "BIAS = 10")
    assert compiles(74)
    edit(tmp_path / "helpers.py", "number +", "number -")
    assert compiles(72)
    edit(tmp_path / "tiny.py", "+ constants.BIAS", "+ constants.BIAS + 3 * number // 7")
    assert compiles(81)
    edit(tmp_path / "tiny.py", "3 * number // 7", "7 * number // 3")
    assert compiles(121)
    edit(tmp_path / "tiny.py", "@kernel", "UNUSED = 1  # a comment\n@kernel")
    assert not compiles(121)


def test_a_damaged_entry_is_compiled_again_and_replaced(compiles, fresh, tmp_path):
    assert compiles()
    (entry,) = entries(tmp_path)
    good = entry.read_bytes()
    at = random.Random(0).randrange(len(good))
    assert fresh().double(1.5) == 3
    (other,) = set(entries(tmp_path)) - {entry}
    flipped = good[:at] + bytes([good[at] ^ 1]) + good[at + 1 :]
    for damaged in (b"", good[:-1], flipped, other.read_bytes()):
        entry.write_bytes(damaged)
        assert compiles()
    assert not compiles()


@pytest.mark.parametrize("part", ["folder", "entry"])
@pytest.mark.parametrize("mode", [0o775, 0o757])
def test_nothing_that_others_can_write_is_loaded(part, mode, compiles, tmp_path):
    assert compiles()
    (entry,) = entries(tmp_path)
    (entry if part == "entry" else entry.parent).chmod(mode)
    assert compiles()
    assert not compiles()


@pytest.mark.skipif(os.geteuid(), reason="only root can give files away")
def test_nothing_of_another_user_is_loaded(compiles, tmp_path):
    assert compiles()
    os.chown(*entries(tmp_path), 12345, -1)
    assert compiles()


def test_an_open_umask_still_keeps_kernels(compiles):
    usual = os.umask(0)
    try:
        assert compiles()
    finally:
        os.umask(usual)
    assert not compiles()


def test_a_cache_is_read_where_nothing_can_be_written(compiles, fresh, monkeypatch, caplog):
    assert compiles()

    def refuse(root):
        raise PermissionError

    monkeypatch.setattr(kernel_cache, "own_folder", refuse)
    assert not compiles()
    assert fresh().double(1.5) == 3
    assert "every run does this" in caplog.text


def test_a_kernel_that_cannot_be_kept_runs_and_says_so(fresh, monkeypatch, caplog):
    def fail(*_):
        raise OSError(28, "No space left on device")

    tiny = fresh()
    assert (tiny.optional(1), tiny.optional(0)) == (1, None)
    assert "(tiny.optional: Unsupported: it returns" in caplog.text
    monkeypatch.setattr(kernel_cache, "write", fail)
    assert tiny.double(21) == 42
    assert "compiles it again: No space left on device" in caplog.text


def move_a_name(monkeypatch):
    numba.njit(lambda: 0)()  # so that numba itself has imported what it needs
    monkeypatch.setitem(sys.modules, "numba.core.compiler_lock", None)
    monkeypatch.delitem(sys.modules, compiler.__name__)


def rename_an_option(monkeypatch):
    monkeypatch.setitem(compiler._OPTIONS, "no_such_wrapper", True)


def reject_the_ir(monkeypatch):
    monkeypatch.setattr(compiler, "_entry", lambda compiled: "define the entry in an old dialect")


def change_the_linker(monkeypatch):
    monkeypatch.setattr(loader, "link_elf", loader.link_with_llvm)
    monkeypatch.delattr("llvmlite.binding.create_mcjit_compiler")


@pytest.mark.parametrize(
    "change", [move_a_name, rename_an_option, reject_the_ir, change_the_linker]
)
def test_numba_runs_the_kernels_itself_if_it_has_changed(change, fresh, monkeypatch, caplog):
    tiny = fresh()
    change(monkeypatch)
    assert (tiny.double(21), tiny.double(1.5)) == (42, 3)
    assert caplog.text.count("numba compiles kernels anew in every run") == 1


def test_an_install_that_lacks_kernels_says_why(compiles, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(build, "planned", dict)
    monkeypatch.setattr(build, "compile_all", lambda *_: ["a was not compiled: new LLVM", "nor b"])
    (packaged := tmp_path / "compiled").mkdir()
    build.package(packaged)
    kernel_cache._toolchain()  # which reads the files beside the real folder
    monkeypatch.setattr(kernel_cache, "PACKAGED", packaged)
    assert compiles()
    assert "lacks 2 of its compiled kernels" in caplog.text and "new LLVM" in caplog.text


def test_compiling_spends_no_budget_even_if_it_fails(fresh, monkeypatch):
    seconds = [time.monotonic()]
    monkeypatch.setattr(clock, "time", type("Time", (), {"monotonic": lambda: seconds[0]}))
    monkeypatch.setattr(clock, "_lost", 0.0)
    double, deadline = fresh().double, clock.now() + 10
    with monkeypatch.context() as patch:
        patch.setattr(
            kernel_cache, "_announce_compiling", lambda: seconds.append(seconds.pop() + 99)
        )
        double(1)
        with pytest.raises(numba.TypingError):
            double(None)
    seconds[0] += 3
    with clock.until(deadline):
        assert clock.left() == pytest.approx(7)


def test_the_callers_own_numba_code_is_left_alone(compiles, fresh, caplog):
    machine = numba.core.registry.cpu_target.target_context.codegen()._tm
    assert compiles()
    fresh()
    assert numba.njit(lambda count: np.ones(count).sum())(3) == 3
    assert numba.core.registry.cpu_target.target_context.codegen()._tm is machine
    assert not caplog.text


def test_a_disabled_compiler_is_a_clear_error(compiles, monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(KwalkError, match="unset NUMBA_DISABLE_JIT"):
        compiles()


def test_no_kernel_has_another_name_without_docstrings():
    code = "from kwalk.native import build; print(*build.planned())"
    printed = subprocess.check_output([sys.executable, "-OO", "-c", code], text=True)
    assert printed.split() == list(build.planned())
