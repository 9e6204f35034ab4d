"""A slip that would give a wrong answer is named, and an ordinary run stays quiet."""

import json
import random
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pysam
import pytest
from generators import dna, mutated, reads
from oracles import CASES, mirror

import kwalk
from kwalk.kmers.spectrum import spectrum_of
from kwalk.sequences.mates import are_mates

FILTER = "filter", "a.fa", "-k", 11, "-C"
GENOME = dna(random.Random(1), 3000)


@pytest.fixture(autouse=True)
def folder(cli):
    shutil.copytree(CASES / "slips", ".", dirs_exist_ok=True)


def fasta(name, *sequences):
    Path(name).write_text("".join(f">s{n}\n{one}\n" for n, one in enumerate(sequences)))
    return name


def fastq(name, headers, sequences=None):
    records = zip(headers, sequences or ["GATTACAGGCT"] * len(headers), strict=True)
    Path(name).write_text("".join(f"@{h}\n{s}\n+\n{'I' * len(s)}\n" for h, s in records))
    return name


def quiet(done):
    return done.status == 0 and "warning" not in done.err


@pytest.mark.parametrize("named_in_header", [False, True])
def test_a_wrong_reference_is_found_in_a_slice_of_several(cli, named_in_header):
    pysam.sort(
        "-n", "-O", "cram", "--reference", "cram_right.fa", "-o", "n.cram", "cram_by_name.sam"
    )
    right = cli(*FILTER, "-v", "n.cram", "--reference", "cram_right.fa")
    assert quiet(right) and "CCATGGTTGACAAT" in right.out
    if named_in_header:
        shutil.copy("cram_wrong.fa", "cram_right.fa")
    flags = () if named_in_header else ("--reference", "cram_wrong.fa")
    for command in ((*FILTER, "-v"), ("solve", "-k", 11)):
        done = cli(*command, "n.cram", *flags)
        assert done.status == 1 and "is not the genome" in done.err and "its c3" in done.err


def test_every_pair_of_names_is_compared(cli):
    done = cli(*FILTER, "-v", "-1", "mates_disordered_1.fq", "-2", "mates_disordered_2.fq")
    assert "'p2/1' and 'p3/2' are taken as mates" in done.err
    assert "names differ" in cli(*FILTER, "-v", "--interleaved", "interleaved_singletons.fq").err


@pytest.mark.parametrize(
    "pattern",
    [
        "p{}/#",
        "p{}",
        "p{} #:N:0",
        "SRR1.{}.#",
        "p{}_R#",
        "p{}/#_ACGT",
        "{}:#",
        "\tp{}/#",
        "p{}-mate#",
    ],
)
def test_a_stranger_is_found_among_names_of_any_style(cli, pattern):
    first, second = ([pattern.format(n).replace("#", m) for n in range(10, 60)] for m in "12")
    assert quiet(cli(*FILTER, "-1", fastq("1.fq", first), "-2", fastq("2.fq", second)))
    for at, other in ((1, 2), (21, 31), (48, 7)):
        wrong = [*second[:at], second[other], *second[at + 1 :]]
        assert not are_mates(first[at].encode(), wrong[at].encode())
        done = cli(*FILTER, "-1", "1.fq", "-2", fastq("2.fq", wrong))
        assert f"{first[at]!r} and {wrong[at]!r}" in done.err


def test_pairs_that_are_given_as_single_reads(cli):
    assert "--interleaved" in cli(*FILTER, "-v", "interleaved_no_flag.fq").err
    names = [f"m:{n // 2} {n % 2 + 1}:N" for n in range(20)]
    assert "--interleaved" in cli(*FILTER, fastq("both.fq", names)).err
    assert "-1 and -2" in cli(*FILTER, fastq("1.fq", names[::2]), fastq("2.fq", names[1::2])).err
    for count in (2, 3, 4, 5, 100):
        assert quiet(cli(*FILTER, fastq("n.fq", [f"SRR1.{n + 1}" for n in range(count)])))
    assert quiet(cli(*FILTER, "1.fq", "n.fq"))


def test_tags_that_are_lost(cli):
    Path("h.sam").write_text("@SQ\tSN:c\tLN:9\n" + Path("tags.sam").read_text())
    pysam.view("-b", "-o", "tags.bam", "h.sam", catch_stdout=False)
    for file in ("tags.sam", "tags.bam"):
        assert "without their tags (MM, ML)" in cli(*FILTER, "-v", file).err
        assert "without their tags" in cli("correct", "-k", 5, file).err
        assert quiet(cli("solve", "-k", 5, file)) and quiet(cli("filter", file, "read.fq", "-k", 5))


def test_reads_are_written_in_one_format(cli):
    wanted = '@a\nGATTACAGGCT\n+\nIIIIIIIIIII\n@b\nGATTACAGGCT\n+\n"""""""""""\n'
    for command in (FILTER, (*FILTER, "--min-quality", 20), ("correct", "-k", 5)):
        done = cli(*command, "some_without_quality.sam")
        assert done.out == wanted and "some reads have no qualities" in done.err


@pytest.mark.parametrize(
    "command",
    [
        ("filter", "read.fq"),
        ("index", "-o", "x.kwi"),
        ("index", "--samples", "-o", "x.kwi"),
        ("convert",),
        ("spectrum",),
        ("solve",),
        ("set", "a.fa"),
    ],
)
def test_records_without_kmers_are_counted(cli, command):
    words = ["set", "union"] if command[0] == "set" else [command[0]]
    done = cli(*words, "set_short_record.fa", *command[1:], "-k", 11, "-C")
    assert "1 base not ACGT, 1 record shorter than k" in done.err


def test_a_masked_superstring_under_another_name(cli):
    cli("index", "a.fa", "-k", 11, "-o", "a.kwi", "--samples")
    cli("solve", "a.fa", "-k", 11, "-o", "a.msfa")
    for command in (
        ("set", "diff", "b.fa", "a.fa", "-k", 11),
        ("convert", "a.msfa"),
        ("solve", "a.msfa"),
        ("mask", "a.msfa"),
        ("extract", "a.kwi"),
        ("select", "a.kwi"),
    ):
        for name in ("new.fasta", "new.FNA.gz"):
            assert cli(*command, "-o", name).err.count("--to eulertigs") == 1
        assert "--to kmers" in cli(*command, "-o", "new.txt").err
        assert quiet(cli(*command, "-o", "new.msfa.xz")) and quiet(cli(*command, "-o", "new"))
    assert quiet(cli("convert", "a.msfa", "--to", "msfa", "-o", "new.fa"))
    assert quiet(cli("solve", "a.msfa", "--bare", "-o", "new.txt"))
    with pytest.warns(kwalk.InputWarning, match="--to eulertigs"):
        kwalk.solve("a.msfa").superstring.write("new.fa")


@pytest.mark.parametrize("rate", [0, 0.08])
@pytest.mark.parametrize("command", [("set", "jaccard"), ("set", "diff"), ("index", "--samples")])
def test_a_forgotten_canonical_mode(cli, command, rate):
    rng, flags = random.Random(2), ("-k", 21, "-o", "out")
    repeat = dna(rng, 200)
    genome = GENOME + repeat + dna(rng, 100) + mirror(repeat)
    one, strain = fasta("1.fa", genome), mutated(rng, genome, rate)
    done = cli(*command, one, fasta("2.fa", mirror(strain)), *flags)
    assert "give -C" in done.err and "literal 21-mers" in done.err
    assert quiet(done := cli(*command, one, "2.fa", *flags, "-C")) and "canonical" in done.err
    assert quiet(cli(*command, one, fasta("2.fa", mutated(rng, genome, rate / 8)), *flags))
    assert quiet(cli(*command, one, fasta("2.fa", dna(rng, 3000)), *flags))
    assert quiet(cli(*command, one, "2.fa", "-k", 6, "-o", "out"))


def test_a_spectrum_of_both_strands(cli):
    rng = random.Random(3)
    sequences = reads(rng, GENOME, 600, 100, 0.01)
    both = fasta("r.fa", *(rng.choice([one, mirror(one)]) for one in sequences))
    assert "give -C" in cli("spectrum", both, "-k", 21).err
    assert quiet(cli("spectrum", both, "-k", 21, "-C"))
    assert quiet(cli("spectrum", fasta("g.fa", GENOME), "-k", 21))


def test_a_threshold_on_a_genome(cli):
    sequences = reads(random.Random(4), GENOME, 900, 100, 0.01)
    given = fastq("r.fq", range(900), sequences), fasta("g.fa", GENOME + GENOME[:40] * 2)
    for command in (
        ("set", "diff", *given),
        ("index", "--samples", *given),
        ("solve", "g.fa"),
        ("solve", "g.fa", "--max-memory", "8G"),
        ("convert", "g.fa"),
    ):
        done = cli(*command, "-k", 21, "-C", "-z", 3, "-o", "out")
        assert "k-mers of g.fa" in done.err and "-z auto" in done.err and "r.fq" not in done.err
        assert quiet(cli(*command, "-k", 21, "-C", "-z", "auto", "-o", "out"))


@pytest.mark.parametrize(("count", "rate"), [(20, 0.003), (20, 0.01), (60, 0.02), (250, 0.003)])
def test_auto_keeps_close_strains_whole(cli, count, rate):
    rng = random.Random(count)
    strains = fasta("s.fa", *(mutated(rng, GENOME, rate) for _ in range(count)))
    done = cli("spectrum", strains, "-k", 31, "-C", "-o", "out", "--json", "-")
    assert quiet(done) and json.loads(done.out)["min_count"] == 1
    for cap in (None, "8G"):
        assert kwalk.KGraph(strains, 31, min_count="auto", max_memory=cap).min_count == 1
    assert kwalk.verify(kwalk.read_set(strains, 31), strains, min_count="auto")
    with pytest.warns(kwalk.InputWarning, match="could be that of related genomes"):
        assert kwalk.pick_min_count(kwalk.kmer_spectrum(strains, 31)) > 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("coverage", [8, 12, 20, 50, 200])
def test_sampled_reads_are_not_taken_for_strains(coverage):
    counts = np.random.default_rng(1).poisson(coverage, 20_000)
    spectrum = spectrum_of(np.append(counts[counts > 0], np.ones(50_000, int)))
    assert kwalk.pick_min_count(spectrum) == kwalk.pick_min_count(spectrum, reads=False) > 1


def test_a_mask_under_another_header(cli):
    text = f">mine\n{kwalk.solve(['GATTACAGGCTTAC', 'CCATGGTTGACAAT'], 11).superstring}\n"
    for name in ("renamed.msfa", "renamed.fa"):
        Path(name).write_text(text)
        assert cli("convert", name, "-k", 11).err.count("--from msfa") == 1
        assert "wrote 8 " in cli("convert", name, "--from", "msfa").err
        assert quiet(cli("convert", name, "-k", 11, "--from", "sequences"))
    assert quiet(cli("convert", fasta("soft.fa", GENOME + GENOME[:50].lower()), "-k", 11))


def test_an_output_that_is_named_twice(cli):
    done = cli("solve", "a.fa", "b.fa", "-k", 11, "-o", "a.msfa", "--output", "b.msfa")
    assert "-o is given 2 times, and only b.msfa is used" in done.err
    assert "--json is given 2" in cli("convert", "a.fa", "-k9", "--json", "1", "--json", "2").err


def test_options_for_reading_are_set_on_each_thread():
    def count(text):
        with kwalk.read_options(min_quality=20):
            return len(kwalk.read_set(text, 3))

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(count, ["@r\nGATTACA\n+\nIIII#II\n"] * 2)) == [2, 2]


def test_digits_are_not_dna(cli):
    done = cli("solve", "-k", 4, "-", stdin=b"1234\n2345\n")
    assert done.status == 1 and "digits, which are not DNA" in done.err


@pytest.mark.parametrize(
    "text",
    [
        (CASES / "slips" / "counts_with_row_numbers.csv").read_text(),
        '"","kmer","count"\n"7","GATTACAGGCT",3\n"2","CCATGGTTGAC",20\n',
        '"kmer" "count"\n"1" "GATTACAGGCT" 3\n"2" "CCATGGTTGAC" 20\n',
        "0\tGATTACAGGCT\t3.0\n1\tCCATGGTTGAC\t20.0\n",
    ],
)
def test_counts_with_numbered_rows(cli, text):
    done = cli("convert", "-", "--to", "kmers", "--counts", stdin=text.encode())
    assert quiet(done) and done.out == "GATTACAGGCT\t3\nCCATGGTTGAC\t20\n"


def test_counts_before_the_kmers_are_not_taken_for_numbers_of_rows(cli):
    text = b"count,kmer,rank\n3,GATTACAGGCT,2\n20,CCATGGTTGAC,1\n"
    assert cli("convert", "-", "--to", "kmers", "--counts", stdin=text).status


def test_the_set_of_a_filter_needs_no_qualities(cli):
    assert quiet(cli(*FILTER, "--min-quality", 20, "read.fq"))
    assert "b.fa has no qualities" in cli(*FILTER, "--min-quality", 20, "b.fa").err
