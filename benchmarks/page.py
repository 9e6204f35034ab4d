"""Measure the figures of docs/benchmarks.md again, and rewrite its tables and plots.

The page is saved after each section. One that fails keeps its old table, and the run goes on.
"""

import argparse
import contextlib
import os
import platform
import signal
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from benchmarks import plot, tables
from benchmarks.measure import ALL_MET, KWALK, MISSED, conclude, print_header, print_row


@dataclass(frozen=True)
class Section:
    """A benchmark's module and arguments, and about how many seconds it takes on two cores.

    One with no `seconds` is long, so it runs only when named.
    """

    command: str
    seconds: int = 0
    takes_before: bool = False


SECTIONS = {  # the most important first
    "speed": Section("solve", 560, takes_before=True),
    "many-files": Section("many_files", 80),
    "start": Section("start", 15),
    "stages": Section("stages", 100),
    "threads": Section("threads", 120, takes_before=True),
    "reading": Section("reading", 70, takes_before=True),
    "growth": Section("growth", 150, takes_before=True),
    "strays": Section("proofs strays", 150),
    "limits": Section("proofs limits", 120),
    "repeat-hosts": Section("cliffs hosts", 80),
    "sample-draws": Section("cliffs draws", 90),
    "verify": Section("verify chr20 hpylori5 ec30", 60),
    "assembly": Section("assemble", 220),
    "portable-kernels": Section("portable", 20),
    "kmer-index": Section("kmer_index", 110),
    "streaming": Section("streaming", 90),
    "samples": Section("samples", 100, takes_before=True),
    "filtering": Section("filtering", 60, takes_before=True),
    "whole-strings": Section("scs --repeats 1", 40),
    "string-proofs": Section("scs --proofs --repeats 1", 60),
    "run-penalty": Section("run_penalty --rows 2 --repeats 1", 85),
    "memory-cap": Section("scale --only shapes cap", 100),
    "read-index": Section("read_index", 50),
    "correction": Section("read_index --correct", 25),
    "exact-solvers": Section("exact cases", 75),
    "hard-strings": Section("hard strings", 110),
    "small-cases": Section("small", 10),
    "quality": Section("quality", 90),
    "worst-cases": Section("laboratory", 60),
    "sets": Section("compression", 50),
    "packed-file": Section("packed_file"),
    "hard-draws": Section("hard strings --draws 5"),
    "hard-bounds": Section(
        "hard bounds --only permutations5_half orders_AAAA rotations cyclic circles40_text xyxyx"
    ),
    "hard-more": Section("hard more"),
    "human-sized": Section("verify human_sized"),
    "share": Section("proofs share --verify"),
    "soundness": Section("soundness --sets 300"),
}


def machine() -> str:
    """The hardware and the versions that the times depend on."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return (
        f"Measured on {os.cpu_count()} cores ({next(models, platform.machine())}) with "
        f"{memory / 1e9:.0f} GB of memory: {platform.system()}, "
        f"Python {platform.python_version()}, numba {version('numba')}."
    )


def store(name: str, output: str) -> list[str]:
    """Put a benchmark's output on the page, and return the targets that it missed."""
    lines = output.splitlines()
    kept = [line for line in lines if line != ALL_MET and not line.startswith(MISSED)]
    if not any(line.startswith("|") for line in kept):
        return [f"{name}: there is no table in its output"]
    tables.write(name, "\n".join(line if line[:1] in "|" else f"- {line}" for line in kept))
    return [f"{name}: {line.removeprefix(MISSED)}" for line in lines if line.startswith(MISSED)]


def run(name: str, before: str | None, seconds: float) -> list[str]:
    """Run a section in a process of its own, whose memory then counts against no other."""
    section, lines = SECTIONS[name], []
    command = [sys.executable, "-m", *f"benchmarks.{section.command}".split()]
    command += ["--before", before] if before and section.takes_before else []
    print(f"\n## {name}", flush=True)
    root, pipe = tables.PAGE.parent.parent, subprocess.PIPE
    with subprocess.Popen(command, stdout=pipe, text=True, cwd=root, process_group=0) as process:

        def stop() -> None:  # as Ctrl-C would, so that its temporary files go
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGINT)

        timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), stop)
        timer.start()
        try:
            for line in process.stdout or ():
                print(line, end="", flush=True)
                lines.append(line)
        except BaseException:
            stop()
            raise
        finally:
            timer.cancel()
    if process.returncode and not any(line.startswith(MISSED) for line in lines):
        return [f"{name}: it failed or ran out of time, and its table is as it was"]
    if section.seconds:
        tables.write("machine", machine())
    return store(name, "".join(lines))


def main() -> None:
    """Run the sections that the command line picks."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}")
    parser.add_argument("--before", help="the command of an earlier kwalk, to be no slower than")
    parser.add_argument("--minutes", type=float, default=float("inf"), help="stop after so long")
    parser.add_argument("--file", type=Path, help="take one section's output from this file")
    given, began = parser.parse_intermixed_args(), time.monotonic()
    if unknown := set(given.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(sorted(unknown))}")
    if given.file:
        if len(given.sections) != 1 or not given.file.is_file():
            parser.error("--file takes a file that exists, and one section")
        misses = store(given.sections[0], given.file.read_text())
        plot.main()
        conclude(misses)
    names = given.sections or [name for name, section in SECTIONS.items() if section.seconds]
    subprocess.run([*KWALK, "warm"], check=True)
    misses, took = [], {"compiling": time.monotonic() - began}
    for name in names:
        start = time.monotonic()
        left, expected = 60 * given.minutes - (start - began), SECTIONS[name].seconds
        if expected > left:
            misses.append(f"{name}: skipped for lack of time, and its table is as it was")
            continue
        misses += run(name, given.before, left)
        took[name] = time.monotonic() - start
    print()
    print_header("Section", "s")
    for name, seconds in {**took, "all": sum(took.values())}.items():
        print_row(name, round(seconds))
    plot.main()
    conclude(misses)


if __name__ == "__main__":
    main()
