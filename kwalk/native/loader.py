"""Making object code runnable, and choosing the code that this CPU can run."""

import contextlib
import ctypes
import functools
import mmap
import struct
import sys
from collections.abc import Callable

import numpy as np

_V2 = "cx16 popcnt sahf sse3 sse4.1 sse4.2 ssse3"
X86_LEVELS = {"x86-64-v3": f"{_V2} avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave", "x86-64-v2": _V2}
_NUMPY_WITNESSES = {"x86-64-v3": "AVX2", "x86-64-v2": "SSE42"}
_LLVM_NAMES = {  # where Linux has another
    "abm": "lzcnt",
    "bmi1": "bmi",
    "lahf_lm": "sahf",
    "pni": "sse3",
    "sse4_1": "sse4.1",
    "sse4_2": "sse4.2",
}

_ELF_X86_64 = b"\x7fELF\x02", b"\x3e\x00"
_SECTION, _SYMBOL, _RELOCATION = "<IIQQQQIIQQ", "<IBBHQQ", "<QIIq"
_PROGBITS, _SYMTAB, _RELA, _R_X86_64_64 = 1, 2, 4, 1
# Code stays for the life of the process. An array that a kernel made is freed by that code, and may
# outlive this module when Python shuts down, so the list gets a reference that is never dropped.
_kept: list[object] = []
ctypes.pythonapi.Py_IncRef(ctypes.py_object(_kept))


def load(objects: dict[str, bytes]) -> Callable[[str], int]:
    """Load the first object file that this CPU can run. Returns what gives a name's address."""
    code = objects[next(filter(can_run, objects))]
    if sys.platform == "linux" and (code[:5], code[18:20]) == _ELF_X86_64:
        try:
            return link_elf(code)
        except LookupError:
            pass
    return link_with_llvm(code)


@functools.cache
def c_function(name: str) -> int:
    """The address of a symbol of the C library or of Python. Raises KeyError."""
    for library in (ctypes.pythonapi, *([ctypes.cdll.ucrtbase] if sys.platform == "win32" else [])):
        try:
            return ctypes.c_void_p.from_buffer(library[name]).value or 0
        except AttributeError:
            pass
    raise KeyError(name)


def link_elf(code: bytes) -> Callable[[str], int]:
    """Link x86-64 code where it lies, which spares starting LLVM.

    In the large code model every reference is an absolute address of 64 bits. Anything else,
    as also a variable or an unknown symbol, raises LookupError.
    """
    (table,), (count,) = struct.unpack_from("<Q", code, 40), struct.unpack_from("<H", code, 60)
    sections = list(struct.iter_unpack(_SECTION, code[table : table + 64 * count]))
    memory = mmap.mmap(-1, len(code), flags=mmap.MAP_PRIVATE)
    memory.write(code)
    base = ctypes.addressof(ctypes.c_char.from_buffer(memory))
    starts = {n: section[4] for n, section in enumerate(sections) if section[1] == _PROGBITS}

    def rows(layout: str, section: tuple[int, ...]) -> list[tuple[int, ...]]:
        return list(struct.iter_unpack(layout, code[section[4] : section[4] + section[5]]))

    symbol_table = next(section for section in sections if section[1] == _SYMTAB)
    symbols, strings = rows(_SYMBOL, symbol_table), sections[symbol_table[6]][4]
    names = [code[strings + s[0] : code.index(0, strings + s[0])].decode() for s in symbols]

    def address(symbol: int) -> int:
        _, _, _, section, offset, _ = symbols[symbol]
        return base + starts[section] + offset if section else c_function(names[symbol])

    for section in sections:
        if section[1] == _RELA and section[7] in starts:  # so not the tables for unwinding
            for offset, kind, symbol, addend in rows(_RELOCATION, section):
                if kind != _R_X86_64_64:
                    raise LookupError(kind)
                place = starts[section[7]] + offset
                struct.pack_into("<Q", memory, place, address(symbol) + addend)
    region = ctypes.c_void_p(base), ctypes.c_size_t(len(code))
    if ctypes.pythonapi.mprotect(*region, mmap.PROT_READ | mmap.PROT_EXEC):
        raise PermissionError("this system does not let a process run code that it has loaded")
    _kept.append(memory)
    return lambda name: address(names.index(name))


def link_with_llvm(code: bytes) -> Callable[[str], int]:
    """Link the object code of any platform."""
    from llvmlite import binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _kept.append(engine)
    return engine.get_function_address


@functools.cache
def can_run(cpu: str) -> bool:
    """Whether this CPU has every instruction of that kind."""
    if cpu not in X86_LEVELS:
        return True
    known = _numpy_features()
    if (level := cpu.replace("x86-64-v", "X86_V")) in known:  # since numpy 2.4
        return known[level]
    # Linux describes the real CPU, even to an emulated process, so numpy must agree.
    features = _linux_features() if known.get(_NUMPY_WITNESSES[cpu]) else None
    return set(X86_LEVELS[cpu].split()) <= (features or _llvm_features())


def _numpy_features() -> dict[str, bool]:
    try:
        return np._core._multiarray_umath.__cpu_features__  # type: ignore[attr-defined]
    except AttributeError:
        return {}


def _linux_features() -> set[str] | None:
    """By LLVM's names. Reading them spares starting LLVM, which triples a small run's memory."""
    with contextlib.suppress(OSError), open("/proc/cpuinfo") as lines:
        for line in lines:
            if line.startswith("flags"):
                return {_LLVM_NAMES.get(flag, flag) for flag in line.split()}
    return None


def _llvm_features() -> set[str]:
    from llvmlite import binding as llvm

    return {name for name, is_there in llvm.get_host_cpu_features().items() if is_there}
