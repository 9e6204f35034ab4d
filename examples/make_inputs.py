"""Write the generated inputs of this folder again, from the genome of phage lambda."""

import gzip
import random
from collections.abc import Iterable
from pathlib import Path

import kwalk

HERE = Path(__file__).parent
COMPLEMENT = str.maketrans("ACGT", "TGCA")


def mutated(sequence: str, rate: float, rng: random.Random) -> str:
    """A copy in which each base is substituted with probability `rate`."""
    return "".join(
        rng.choice("ACGT".replace(base, "")) if rng.random() < rate else base for base in sequence
    )


def fragment(genome: str, length: int, rng: random.Random) -> str:
    """A random stretch of either strand."""
    start = rng.randrange(len(genome) - length + 1)
    piece = genome[start : start + length]
    return rng.choice([piece, piece[::-1].translate(COMPLEMENT)])


def fasta(name: str, sequences: Iterable[str]) -> str:
    return "".join(f">{name}{i}\n{sequence}\n" for i, sequence in enumerate(sequences, 1))


def fastq(mate: int, reads: Iterable[str]) -> str:
    return "".join(f"@read{i}/{mate}\n{r}\n+\n{'I' * len(r)}\n" for i, r in enumerate(reads, 1))


def collection(phage: str) -> dict[str, str]:
    """Six strains, of which three have an island that the others lack."""
    rng, backbone = random.Random(2), phage[5000:7000]
    outbreak = backbone[:1000] + phage[20000:20200] + backbone[1000:]
    return {
        f"genomes/{group}_{number}.fa": fasta("contig", [mutated(ancestor, 0.002, rng)])
        for group, ancestor in (("outbreak", outbreak), ("other", backbone))
        for number in (1, 2, 3)
    }


def inputs() -> dict[str, str]:
    """The text of each file, by its name."""
    rng = random.Random(1)
    phage = kwalk.read_strings(HERE / "lambda_virus.fa.gz")[0]
    genome = phage[:5000]
    inserts = [fragment(genome, rng.randint(270, 330), rng) for _ in range(750)]
    mates = [insert[::-1].translate(COMPLEMENT) for insert in inserts]
    long_reads = [mutated(fragment(genome, 1000, rng), 0.02, rng) for _ in range(75)]
    return {
        "genome.fa": fasta("genome", [genome]),
        "strains.fa": fasta("strain", [mutated(genome, 0.01, rng) for _ in range(3)]),
        "reads_1.fq.gz": fastq(1, [mutated(read[:100], 0.005, rng) for read in inserts]),
        "reads_2.fq.gz": fastq(2, [mutated(read[:100], 0.005, rng) for read in mates]),
        "long_reads.fa.gz": fasta("read", long_reads),
        "queries.fa": f">present\n{genome[1000:1040]}\n"
        f">last_base_wrong\n{genome[1000:1039]}{genome[1039].translate(COMPLEMENT)}\n"
        f">absent\n{''.join(rng.choices('ACGT', k=40))}\n",
        "tandem.fa": fasta("repeat", kwalk.generate("tandem", 6, 8, seed=1)),
        **collection(phage),
    }


if __name__ == "__main__":
    for name, text in inputs().items():
        data = text.encode()
        (HERE / name).write_bytes(gzip.compress(data, mtime=0) if name.endswith(".gz") else data)
