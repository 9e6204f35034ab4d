"""A built wheel never compiles, and `kwalk warm` compiles what an editable install lacks.

The wheel takes its kernels from the suite's own cache, so none is compiled twice.
"""

import os
import random
import re
import subprocess
import sys
import sysconfig
import tomllib
import zipfile
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from generators import dna, reads
from oracles import LAMBDA

from kwalk import cli as program
from kwalk.native import build

ROOT = Path(__file__).parents[2]
COMMANDS = """
solve LAMBDA -k 9 -C --mask max-one -o a.msfa --json report
verify a.msfa LAMBDA
solve small.fa -k 4 -o b.msfa --certificate proof
verify b.msfa small.fa --optimal --certificate proof
solve LAMBDA -k 70 -s greedy --bare
solve reads.fa -k 21 -z auto --max-memory 64G
solve small.fa -k 4 --run-penalty 2
solve small.fa -k 5 -s cp-sat
bound LAMBDA -k 8
model small.fa -k 4 -C --to mps
scs small.fa -C
compare small.fa -k 4 -s euler,greedy
graph small.fa -k 4 --kind unitigs --to gfa
mask a.msfa --mask min-one
convert a.msfa -o a.kwz
convert a.kwz --to kmers -o kmers.txt
set symdiff kmers.txt reads.fa -k 9 -C
index a.msfa -o a.kwi
query a.kwi reads.fa -m 1
index --samples --counts LAMBDA reads.fa -k 21 -o samples.kwi
query --summary samples.kwi reads.fa
index --samples samples.kwi small.fa -o more.kwi
select more.kwi --min-samples 2
set similarity more.kwi
info more.kwi
filter a.kwi reads.fa
index --reads reads.fa -k 40 -z 1 -o reads.kwi
locate reads.kwi reads.fa
extract reads.kwi 3
spectrum reads.fa -k 33
correct reads.fa -k 17 -C
assemble reads.fa
""".strip().splitlines()
RUN = """
import os, sys
from kwalk import cli
from kwalk.native import calling, kernel_cache
assert cli.__file__.startswith(os.environ["PYTHONPATH"])

def refuse(kernel, signature):
    sys.exit(f"'{command}' compiles {kernel.name}{calling.spell((tuple, signature))}")

kernel_cache.compile_file = refuse
for command in sys.argv[2:]:
    assert cli.run([sys.argv[1] if word == "LAMBDA" else word for word in command.split()]) == 0
assert "numba" not in sys.modules
if sys.platform == "linux" and os.uname().machine == "x86_64":
    assert "llvmlite" not in sys.modules
"""


def test_a_wheel_has_every_kernel_and_no_command_compiles(tmp_path):
    assert {line.split()[0] for line in COMMANDS} == set(program.kwalk.commands) - {"warm"}
    building = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(building, cwd=ROOT, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    assert sysconfig.get_platform().rpartition("-")[2] in wheel.name
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    assert set(os.listdir(tmp_path / "site/kwalk/native/compiled")) == set(build.planned())

    rng = random.Random(1)
    files = {"reads.fa": reads(rng, dna(rng, 2000), 600, 100, 0.005)}
    files["small.fa"] = [dna(rng, 9) for _ in range(4)] + ["ATATATAT"]
    for name, records in files.items():
        (tmp_path / name).write_text("".join(f">r\n{record}\n" for record in records))
    places = ["KWALK_CACHE_DIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"]
    fresh = dict.fromkeys(places, str(tmp_path / "cache")) | {"PYTHONPATH": str(tmp_path / "site")}
    command = [sys.executable, "-c", RUN, LAMBDA, *COMMANDS, "warm --cpu native"]
    subprocess.run(
        command, cwd=tmp_path, env=os.environ | fresh, stdout=subprocess.DEVNULL, check=True
    )
    assert not (tmp_path / "cache").exists()


def test_modules_with_kernels_import_only_what_the_build_installs():
    code = "import sys; before = set(sys.modules); from kwalk.native import build; build.planned()"
    printed = subprocess.check_output(
        [sys.executable, "-c", f"{code}; print(*set(sys.modules) - before)"], text=True
    )
    homes = packages_distributions()
    used = {home for name in printed.split() for home in homes.get(name, ())}
    hatch = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]
    required = hatch["build"]["targets"]["wheel"]["hooks"]["custom"]["dependencies"]
    allowed = {"kwalk", *(re.match(r"[\w-]+", line)[0] for line in required)}
    assert "numpy" in used
    assert {name.replace("_", "-") for name in used} <= allowed


@pytest.fixture
def one_missing(tmp_path, monkeypatch):
    smallest = min(
        build.planned().items(), key=lambda job: len(job[1][0].function.__code__.co_code)
    )
    monkeypatch.setattr(build, "missing", lambda: [smallest[0]])
    return smallest[0]


def test_what_is_missing_is_compiled_into_the_named_folder(one_missing, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("KWALK_CACHE_DIR", str(tmp_path / "cache"))
    done = cli("warm", "--cpu", "portable", "-t", 2)
    assert (done.status, "compiling 1 kernel into" in done.err) == (0, True)
    assert [path.name for path in tmp_path.glob("cache/*/*")] == [one_missing]


def test_a_folder_that_cannot_be_filled_is_an_error(one_missing, cli, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("KWALK_CACHE_DIR", str(tmp_path / "file" / "cache"))
    done = cli("warm")
    assert done.status == 1
    assert f"cannot keep kernels in {tmp_path / 'file' / 'cache'}: Not a directory" in done.err
