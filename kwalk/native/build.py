"""Compiling every kernel, in several processes: for `kwalk warm`, and for a wheel."""

import gc
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from kwalk.errors import KwalkError, OutputError
from kwalk.native import kernel_cache
from kwalk.native.calling import Signature, spell
from kwalk.native.jit import Kernel
from kwalk.native.signatures import all_kernels, signatures
from kwalk.settings import thread_count

_MOST_WORKERS = 8  # each takes about 400 MB, and compiles the common helpers for itself
_WORKER = "import sys; sys.path[:] = sys.argv[2:]; from kwalk.native.build import work; work()"


def planned() -> dict[str, tuple[Kernel, Signature]]:
    """What is compiled ahead of time, by the name of its file."""
    pairs = ((kernel, signature) for kernel in all_kernels() for signature in signatures(kernel))
    return {kernel_cache.file_name(*pair): pair for pair in pairs}


def missing() -> list[str]:
    """The files that neither the package nor the cache has."""
    return [name for name in planned() if not kernel_cache.find(name)]


def cache_folder() -> Path:
    """Where to compile into. A folder that was asked for by name has no substitute."""
    for root in kernel_cache.named_roots()[:1]:
        try:
            return kernel_cache.own_folder(root)
        except OSError as error:
            raise OutputError(f"cannot keep kernels in {root}: {error.strerror or error}") from None
    if folder := kernel_cache.writable_folder():
        return folder
    raise OutputError("no folder can keep kernels; set KWALK_CACHE_DIR")


def compile_all(names: list[str], folder: Path, threads: int) -> list[str]:
    """Compile these files into `folder`, and return a line for each that could not be."""
    command = [sys.executable, "-c", _WORKER, str(folder), *sys.path]
    count = min(threads, _MOST_WORKERS, len(names))

    def share(first: int) -> list[str]:
        mine = "\n".join(names[first::count])
        done = subprocess.run(command, input=mine, stdout=subprocess.PIPE, text=True)
        if done.returncode:
            raise KwalkError("a compiling process died; if memory is short, try --threads 1")
        return [line for line in done.stdout.splitlines() if line]

    with ThreadPoolExecutor(_MOST_WORKERS) as pool:
        return [problem for problems in pool.map(share, range(count)) for problem in problems]


def package(target: Path) -> list[str]:
    """Put every kernel's files into `target`, from the cache if it can, and return the problems."""
    names = planned()
    for name in names:
        if data := kernel_cache.find(name):
            (target / name).write_bytes(data)

    def compile_rest(threads: int) -> list[str]:
        return compile_all([n for n in names if not (target / n).exists()], target, threads)

    try:
        problems = compile_rest(thread_count(None))
    except KwalkError:  # most likely short of memory, and pip has no --threads
        problems = compile_rest(1)
    if problems:  # pip hides what a build prints, so the install must tell
        (target / kernel_cache.PROBLEMS).write_text("\n".join(problems), "utf-8")
    return problems


def work() -> None:
    """Compile the files named on standard input. A line follows each, empty if all went well."""
    os.environ.pop("NUMBA_DISABLE_JIT", None)
    gc.set_threshold(200_000)  # numba makes many objects and little garbage
    plan, folder = planned(), Path(sys.argv[1])
    try:
        for name in sys.stdin.read().split():
            kernel, signature = plan[name]
            problem = ""
            try:
                kernel_cache.write(folder / name, kernel_cache.compile_file(kernel, signature))
            except Exception as error:
                cause = kernel_cache.brief(error)
                problem = f"{kernel.name}{spell((tuple, signature))} was not compiled: {cause}"
            print(problem, flush=True)
    except (BrokenPipeError, KeyboardInterrupt):  # nobody waits for the rest
        os._exit(1)
    os._exit(0)
