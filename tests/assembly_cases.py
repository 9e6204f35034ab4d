"""Reads with a known origin, and ways to compare an assembly with it."""

from generators import mutated
from oracles import mirror


def tiled(genome, length=60, step=3, circular=False):
    """Error-free reads on alternate strands, which cover the ends as well as the middle."""
    if circular:
        parts = [(genome * 2)[i : i + length] for i in range(0, len(genome), step)]
    else:
        parts = [genome[max(i, 0) : i + length] for i in range(step - length, len(genome), step)]
    return [mirror(part) if i % 2 else part for i, part in enumerate(parts)]


def paired(rng, genome, count, insert, length=50, outward=False, circular=False, errors=0.0):
    """First mates and second mates."""
    firsts, seconds = [], []
    for _ in range(count):
        size = round(rng.gauss(insert, insert / 20))
        start = rng.randrange(len(genome) if circular else len(genome) - size + 1)
        fragment = (genome * 2)[start : start + size]
        fragment = mirror(fragment) if rng.random() < 0.5 else fragment
        for side, mate in ((firsts, fragment[:length]), (seconds, mirror(fragment)[:length])):
            side.append(mutated(rng, mirror(mate) if outward else mate, errors))
    return firsts, seconds


def noisy(rng, read, rate):
    """With substitutions, insertions and deletions."""

    def changed(letter):
        return rng.choice([rng.choice("ACGT".replace(letter, "")), letter + rng.choice("ACGT"), ""])

    return "".join(changed(letter) if rng.random() < rate else letter for letter in read)


def substituted(sequence, at):
    return sequence[:at] + mirror(sequence[at]) + sequence[at + 1 :]


def either_strand(sequences):
    """Strings or contigs, in a form that is the same for both strands and any order."""
    texts = (getattr(item, "sequence", item) for item in sequences)
    return sorted(min(text, mirror(text)) for text in texts)


def occurs(sequence, genome):
    return sequence in genome or mirror(sequence) in genome


def fasta(reads, suffix=""):
    return "".join(f">r{i}{suffix}\n{read}\n" for i, read in enumerate(reads))
