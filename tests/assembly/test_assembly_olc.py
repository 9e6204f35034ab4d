"""Overlap-layout-consensus."""

import random

import edlib
import numpy as np
import pytest
from assembly_cases import either_strand, noisy, occurs, substituted, tiled
from generators import dna
from oracles import mirror

from kwalk.assembly.assembler import assemble
from kwalk.assembly.olc import likelihood
from kwalk.assembly.olc import pipeline as olc
from kwalk.assembly.olc.read_overlaps import exact_overlaps
from kwalk.assembly.olc.seeds import SeedIndex
from kwalk.errors import InputError


@pytest.fixture
def rng():
    return random.Random(6)


def distance(sequence, genome):
    """To the most similar stretch of either strand."""
    strands = (genome, mirror(genome))
    return min(edlib.align(sequence, strand, mode="HW")["editDistance"] for strand in strands)


@pytest.mark.parametrize("error_rate", [None, 0, 0.1])
def test_contained_reads_and_transitive_overlaps_go(rng, error_rate):
    genome = dna(rng, 350)
    inputs = [genome[:200], mirror(genome[50:250]), genome[100:300], genome[150:]]
    inputs += [mirror(genome[20:120]), genome[100:300].lower()]
    assembly = assemble(inputs, method="olc", error_rate=error_rate, min_overlap=80)
    assert either_strand(assembly.contigs) == either_strand([genome])
    assert assembly.error_rate == (error_rate or 0)
    assert assembly.removed["contained reads"].count == 2
    assert assembly.removed["transitive overlaps"].count == 2
    assert assembly.contigs[0].coverage == pytest.approx(1100 / 350)


@pytest.mark.parametrize("seed", range(5))
def test_exact_overlaps_are_those_that_comparing_every_pair_finds(seed):
    rng = random.Random(seed)
    genome = dna(rng, 60, "ACG")
    found = exact_overlaps([genome[at : at + 12] for at in rng.sample(range(55), 15)], 4)
    strands = [strand for read in found.reads for strand in (read, mirror(read))]
    assert found.edges.tolist() == [
        [a, b, max(lengths)]
        for a, left in enumerate(strands)
        for b, right in enumerate(strands)
        if a >> 1 != b >> 1 and (lengths := [n for n in range(4, 12) if left[-n:] == right[:n]])
    ]


def test_reads_shorter_than_a_seed():
    assembly = assemble(["GATTACAG", "ACAGGCTT", "GGTGAAGC"], method="olc", min_overlap=4)
    assert either_strand(assembly.contigs) == either_strand(["GATTACAGGCTTCACC"])


@pytest.mark.parametrize("seed", [1, 3, 4])
def test_very_short_reads_do_not_overlap_by_chance(seed):
    genome = dna(random.Random(seed), 100)
    contigs = assemble([genome[at : at + 20] for at in range(81)], method="olc").contigs
    assert either_strand(contigs) == either_strand([genome])


def test_the_consensus_outvotes_an_error_in_the_layout(rng):
    genome = dna(rng, 600)
    longest = substituted(genome[100:300], 50) + genome[301:400] + "A" + genome[400:500]
    (contig,) = assemble([longest, *tiled(genome, 200, 20)], method="olc").contigs
    assert either_strand([contig]) == either_strand([genome])


@pytest.mark.parametrize(("rate", "circular"), [(0.01, False), (0.05, True), (0.1, False)])
def test_noisy_reads_give_one_accurate_contig(rng, rate, circular):
    genome = dna(rng, 4000)
    inputs = [noisy(rng, read, rate) for read in tiled(genome, 800, 30, circular)]
    (contig,) = assemble(inputs, method="olc", min_length=200).contigs
    assert contig.circular == circular and len(contig) == pytest.approx(4000, abs=40)
    assert distance(contig.sequence, genome * (1 + circular)) <= 0.003 * len(genome)


@pytest.mark.parametrize("rate", [0, 0.04])
@pytest.mark.parametrize(("length", "resolved"), [(300, True), (1200, False)])
def test_a_repeat_breaks_contigs_only_if_no_read_spans_it(rng, rate, length, resolved):
    repeat = dna(rng, length)
    genome = repeat.join(dna(rng, 1800) for _ in range(3))
    inputs = [noisy(rng, read, rate) for read in tiled(genome, 700, 35)]
    contigs = assemble(inputs, method="olc", min_length=500).contigs
    # Errors blur where a repeat ends, so a read across that place may stand alone.
    assert len(contigs) in ([1] if resolved else [4, 5, 6] if rate else [4])
    assert resolved or all(len(contig) > 1800 for contig in contigs[:3])
    assert all(distance(c.sequence, genome) <= rate / 4 * len(c) for c in contigs)


def test_four_short_reads_give_their_sequence_on_one_strand_or_two():
    reads = ["ACGTGTG", "CGTGTGC", "GTGCCA", "CCACGG"]
    for canonical in (None, False):
        contigs = assemble(reads, method="olc", min_overlap=3, canonical=canonical).contigs
        assert [contig.sequence for contig in contigs] == ["ACGTGTGCCACGG"]


@pytest.mark.parametrize("rate", [0, 0.03])
def test_on_a_single_strand_no_read_is_turned_round(rng, rate):
    genome = dna(rng, 1500)
    strands = [genome, mirror(genome)]
    reads = [noisy(rng, s[at : at + 400], rate) for s in strands for at in range(0, 1101, 50)]
    contigs = assemble(reads, method="olc", canonical=False).contigs
    assert sorted([s[700:730] in c.sequence for s in strands] for c in contigs) == [
        [False, True],
        [True, False],
    ]


def test_the_odds_of_each_edit_are_those_of_summing_every_alignment_afresh(rng):
    def chance(draft, read):
        row = np.ones(len(read) + 1)
        for letter in draft:
            row = row * 0.04 + np.append(0, row[:-1] * np.where(read == letter, 0.87, 0.01))
            for at in range(len(read)):
                row[at + 1] += row[at] * 0.06 / 4
        return row.sum()

    draft = [rng.randrange(4) for _ in range(60)]
    read = np.array([4] * 16 + draft[:25] + draft[26:33] + [2] + draft[33:] + [4] * 16, np.uint8)
    odds, rates = np.empty((60, 9), np.float32), np.float32([0.03, 0.06, 0.04])
    sums = np.zeros((61, 2 * likelihood.BAND + 2), np.float32)
    likelihood.edit_odds(np.uint8(draft), read, np.arange(61) + 8, rates, sums, odds)
    for at in range(22, 38):
        middles = [[c] for c in range(4)] + [[c, draft[at]] for c in range(4)] + [[]]
        edited = [chance(draft[:at] + middle + draft[at + 1 :], read) for middle in middles]
        assert odds[at] == pytest.approx(np.array(edited) / chance(draft, read), 0.01, 1e-4)


def test_poor_reads_with_foreign_ends_and_long_gaps_give_one_accurate_contig(rng):
    genome, reads = dna(rng, 8000), []
    for read in tiled(genome, 2500, 100, circular=True):
        gap = rng.randrange(2400)
        read = noisy(rng, read[:gap] + read[gap + 30 :], rng.choice([0.08, 0.12, 0.15, 0.3]))
        reads.append(dna(rng, rng.choice([0, 0, 40, 400])) + read)
    (contig,) = assemble(reads, method="olc").contigs
    assert contig.circular and len(contig) == pytest.approx(8000, abs=20)
    assert distance(contig.sequence, genome * 2) <= 0.003 * len(genome)


def test_plasmids_that_share_a_repeat_and_are_hardly_longer_than_a_read_come_once_each(rng):
    repeat = dna(rng, 500)
    large, small = repeat + dna(rng, 7000), repeat + dna(rng, 1700)
    reads = tiled(large, 2000, 110, circular=True) + tiled(small, 2000, 37, circular=True)
    contigs = assemble([noisy(rng, read, 0.1) for read in reads], method="olc").contigs
    assert [len(contig) for contig in contigs] == pytest.approx([7500, 2200], abs=15)
    assert all(contig.circular for contig in contigs)


def test_a_chimeric_read_joins_nothing(rng):
    one, other = dna(rng, 1500), dna(rng, 1500)
    inputs = [*tiled(one, 300, 20), *tiled(other, 300, 20), one[500:650] + other[800:950]]
    contigs = assemble(inputs, method="olc").contigs
    assert either_strand(contigs) == either_strand([one, other])


def test_a_circle_from_exact_overlaps(rng):
    genome = dna(rng, 1000)
    (contig,) = assemble(tiled(genome, 100, 25, circular=True), method="olc").contigs
    assert contig.circular and len(contig) == 1000 and occurs(contig.sequence, genome * 2)


def test_the_result_is_the_same_at_any_thread_count(rng):
    inputs = [noisy(rng, read, 0.05) for read in tiled(dna(rng, 2000), 500, 25)]
    one, two = (assemble(inputs, method="olc", threads=threads) for threads in (1, 3))
    assert one.contigs == two.contigs


def test_too_many_letters_are_refused(monkeypatch):
    monkeypatch.setattr(olc, "MOST_LETTERS", 10)
    with pytest.raises(InputError, match="over 10 bases"):
        assemble(["ACGTACGTACGT"], method="olc")


@pytest.mark.parametrize("canonical", [False, True])
def test_the_stored_seeds_of_a_read_match_as_its_letters_do(rng, canonical):
    reads = [noisy(rng, read, 0.05) for read in tiled(dna(rng, 3000), 1000, 200)]
    index = SeedIndex(reads, canonical)
    for source in range(0, 2 * len(reads), 1 if canonical else 2):
        stored, afresh = (
            [(m.target, m.ours.tolist(), m.theirs.tolist()) for m in index.matches(query)]
            for query in (source, index.letters(source))
        )
        assert len(stored) > 1 and stored == afresh


def test_noisy_reads_give_the_same_contigs_on_any_number_of_threads(rng):
    reads = [noisy(rng, read, 0.1) for read in tiled(dna(rng, 6000), 1500, 60)]
    one, three = (assemble(reads, method="olc", threads=n).contigs for n in (1, 3))
    assert one and [c.sequence for c in one] == [c.sequence for c in three]


def test_the_reads_of_a_satellite_are_thinned_to_a_number_that_does_not_grow(rng):
    satellite = dna(rng, 171) * 8
    starts = [rng.randrange(171) for _ in range(600)]
    reads = [noisy(rng, satellite[start : start + 1000], 0.02) for start in starts]
    way_out = satellite[:700] + dna(rng, 300)
    few, many = (SeedIndex([*part, way_out], True).thinned() for part in (reads[:150], reads))
    assert len(few) <= len(many) < 70 and way_out in many


def test_a_deep_sample_loses_no_part_by_thinning(rng):
    genome = dna(rng, 1500)
    starts = [0, 1100, *(rng.randrange(1100) for _ in range(1500))]
    reads = [noisy(rng, genome[start : start + 400], 0.01) for start in starts]
    assert len(SeedIndex(reads, True).thinned()) < 1200
    (contig,) = assemble(reads, method="olc").contigs
    assert len(contig) > 1450 and distance(contig.sequence, genome) <= 2
