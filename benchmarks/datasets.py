"""The public data sets, taken from Debian packages into a local folder on first use.

The folder is benchmarks/data, or KWALK_BENCHMARK_DATA. Nothing is installed. The few sets that
Debian lacks are looked for there too, or in KWALK_BENCHMARK_SUPPLIED.
"""

import gzip
import itertools
import lzma
import os
import random
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

FOLDER = Path(os.environ.get("KWALK_BENCHMARK_DATA") or Path(__file__).parent / "data").resolve()
SUPPLIED = Path(os.environ.get("KWALK_BENCHMARK_SUPPLIED") or FOLDER).resolve()

_PACKAGED = {
    "lambda": ("bowtie2-examples", "lambda_virus.fa.gz"),
    "lambda_reads": ("bowtie2-examples", "reads_[12].fq.gz"),
    "illumina": ("seqkit-examples", "Illimina1.8.fq.gz"),
    "ecoli": ("ragout-examples", "MG1655-K12.fasta.gz"),
    "hpylori5": ("ragout-examples", "H.Pylori/references/*.fasta.gz"),
    "saureus5": ("ragout-examples", "S.Aureus/references/*.fasta.gz"),
    "kleb4": ("kleborate-examples", "*.fna.xz"),
    "chr20": ("vt-examples", "ref/20.fa.gz"),
    "hairpin": ("seqkit-examples", "hairpin.fa.gz"),
    "mature": ("seqkit-examples", "mature.fa.gz"),
    "pcs109": ("seqkit-examples", "pcs109_5k.fq.gz"),
    "beevirus": ("gasic-examples", "SRR059298*"),
    "lambda_ont": ("racon", "sample_reads.fastq.gz"),
    "plasmodium": ("smalt-examples", "genome_1.fa.gz"),
}
_CHRX = "hs37chrXtrunc.fa.gz"
_MASKED = "karel-brinda/masked-superstrings-supplement"
_SUPPLIED = {  # each file, and the GitHub repository that it is from
    "yeast": ("yeast.fa.xz", _MASKED),
    "spneumo_pangenome": ("spneumo_pangenome.fa.xz", _MASKED),
    "spneumo_sampled16": ("spneumo_sampled16.fa.xz", _MASKED),
    "portiera": ("portiera.fq.gz", "bactopia/bactopia-tests"),
    "m15421_6": ("m15421_6.fa.gz", "FaresHerhar/py-bofaa"),
    "38524243_4": ("38524243_4.fa.gz", "FaresHerhar/py-bofaa"),
    "salmonella10": ("salmonella10.tar.xz", "jermp/fulgor"),  # the assemblies in its test_data
    "transposons": ("transposons.fa.xz", "bergmanlab/drosophila-transposons"),
}
READS = ("lambda_reads", "illumina", "ec30", "pcs109", "beevirus", "lambda_ont", "portiera")
_BACTERIA = ("ecoli", "hpylori5", "saureus5", "kleb4")
REAL = [
    name
    for name in (*_PACKAGED, "bacteria", *_SUPPLIED, "plasmodium_sampled19")
    if name not in ("lambda_reads", "plasmodium")
]
_SAMPLE_SEED = 7  # that of plasmodium_sampled19


def files(name: str) -> list[Path]:
    """The files of a data set, as they are distributed."""
    if name == "bacteria":
        return [path for part in _BACTERIA for path in files(part)]
    if name == "ec30":
        return simulated_pairs("ec30", plain("ecoli"))
    if name == "plasmodium_sampled19":
        return [plasmodium_sample()]
    if name == "chrx":
        return list(unpacked("smalt-examples").rglob(_CHRX))
    if name == "human_sized":
        return [_relabelled(name, [*files("chr20"), *files("chrx")])]
    if name in _SUPPLIED:
        file, repository = _SUPPLIED[name]
        if not (SUPPLIED / file).exists():
            sys.exit(f"Put {file} (from {repository} on GitHub) into {SUPPLIED}")
        return [SUPPLIED / file]
    package, pattern = _PACKAGED[name]
    return sorted(unpacked(package).rglob(pattern))


def plain(name: str) -> Path:
    """A data set as one uncompressed file, for tools that take no more."""
    path = FOLDER / f"{name}.{'fq' if name in READS else 'fa'}"
    if not path.exists() and (parts := files(name)) != [path]:
        partial = path.with_suffix(".partial")
        with partial.open("wb") as joined:
            for part in parts:
                joined.writelines(contents(part))
        partial.rename(path)
    return path


def contents(path: Path) -> Iterator[bytes]:
    """A file uncompressed, or the files of an archive one after another."""
    if ".tar" in path.suffixes:
        with tarfile.open(path) as archive:
            for member in filter(None, map(archive.extractfile, archive)):
                yield member.read().rstrip() + b"\n"
        return
    opener = {".gz": gzip.GzipFile, ".xz": lzma.LZMAFile}.get(path.suffix)
    with opener(path) if opener else path.open("rb") as file:
        while chunk := file.read(1 << 20):
            yield chunk


def plasmodium_sample(seed: int = _SAMPLE_SEED) -> Path:
    """The 19-mers at a million places in the joined records of plasmodium."""
    k, count = 19, 1_000_000
    suffix = "" if seed == _SAMPLE_SEED else f"_seed{seed}"
    path = FOLDER / f"plasmodium_sampled19{suffix}.fa.gz"
    if not path.exists():
        with plain("plasmodium").open() as lines:
            text = "".join(line.strip() for line in lines if line[0] != ">").upper()
        places = random.Random(seed).sample(range(len(text) - k), count)
        with gzip.open(partial := path.with_suffix(".partial"), "wt", compresslevel=1) as file:
            file.writelines(f">at_{at}\n{text[at : at + k]}\n" for at in places)
        partial.rename(path)
    return path


def _relabelled(name: str, genomes: list[Path]) -> Path:
    """Plain FASTA with `genomes` under each of the 24 permutations of the bases."""
    path, text = FOLDER / f"{name}.fa", b""
    if not path.exists():
        for genome in genomes:
            text += re.sub(rb">.*", b">", b"".join(contents(genome))).upper().rstrip() + b"\n"
        with (partial := path.with_suffix(".partial")).open("wb") as file:
            for bases in itertools.permutations(b"ACGT"):
                file.write(text.translate(bytes.maketrans(b"ACGT", bytes(bases))))
        partial.rename(path)
    return path


def unpacked(package: str) -> Path:
    """The folder with the contents of a Debian package."""
    target = FOLDER / package
    if not target.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        if not (shutil.which("apt-get") and shutil.which("dpkg")):
            sys.exit(f"No apt-get here: unpack Debian's {package} package into {target}")
        print(f"getting {package}", file=sys.stderr)
        with tempfile.TemporaryDirectory(dir=FOLDER) as scratch:
            _run(["apt-get", "download", package], scratch, "Try 'apt-get update' first.")
            _run(["dpkg", "-x", str(next(Path(scratch).glob("*.deb"))), "contents"], scratch)
            Path(scratch, "contents").rename(target)
    return target


def simulated_pairs(name: str, genome: Path) -> list[Path]:
    """30-fold paired reads of 150 letters from `genome`, made by ART with a fixed seed."""
    pair = [FOLDER / f"{name}_{end}.fq" for end in (1, 2)]
    if not pair[1].exists():
        package = "art-nextgen-simulation-tools"
        art = shutil.which("art_illumina") or str(unpacked(package) / "usr/bin/art_illumina")
        print(f"simulating {name}", file=sys.stderr)
        with tempfile.TemporaryDirectory(dir=FOLDER) as scratch:
            settings = "-ss HS25 -p -l 150 -f 30 -m 400 -s 40 -rs 1 -na"
            command = [art, *settings.split(), "-i", str(genome), "-o", f"{name}_"]
            _run(command, scratch, f"Install Debian's {package}, with the libraries it needs.")
            for path in pair:
                Path(scratch, path.name).rename(path)
    return pair


def _run(command: list[str], folder: str, advice: str = "") -> None:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr}{advice}")
