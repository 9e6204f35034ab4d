"""Filtering reads, against plain sets."""

import gzip
import json
import math
import os
import random
import threading
from fractions import Fraction
from pathlib import Path
from unittest.mock import Mock

import pytest
from generators import dna, mutated
from oracles import kmer_set, mirror, normal

from kwalk import KmerIndex, filter_reads
from kwalk.errors import OptionError
from kwalk.index.matching import Matcher
from kwalk.sequences import output_pipes, records

GENOME = dna(random.Random(0), 900)


def matches(read, held, k, canonical, least=1, share="0"):
    kmers = [normal(read[i : i + k], canonical) for i in range(len(read) - k + 1)]
    return sum(map(held.__contains__, kmers)) >= max(least, math.ceil(Fraction(share) * len(kmers)))


def some_reads(rng, count, k=21):
    def read():
        start = rng.randrange(len(GENOME))
        own = mutated(rng, GENOME[start : start + rng.randrange(2 * k + 200)], 0.2 / k)
        own = rng.choice([own, own, mirror(own), ""])
        return (
            dna(rng, rng.choice([0, 5, 300]), "ACGT" * 9 + "N") + own + dna(rng, rng.randrange(9))
        )

    return [read() for _ in range(count)]


def fastq(reads, mark=""):
    return [f"@r{n}{mark} note\n{read}\n+\n{'@' * len(read)}\n" for n, read in enumerate(reads)]


def chosen(texts, flags, wanted=True):
    return "".join(text for text, flag in zip(texts, flags, strict=True) if flag == wanted)


@pytest.fixture
def tiny_batches(small_chunks, monkeypatch):
    small_chunks(997)
    monkeypatch.setattr(records, "_LEAST_LETTERS", 1)


@pytest.mark.parametrize("k", [1, 2, 7, 16, 19, 31, 32, 33, 64, 255])
def test_the_reads_kept_are_those_of_plain_sets(k, canonical, tmp_path):
    genome = GENOME if k > 2 else "AAC"
    reads, held = some_reads(random.Random(k), 30, k), kmer_set([genome], k, canonical)
    texts, (out, rest) = fastq(reads), (tmp_path / "out", tmp_path / "rest")
    for least, share in ((1, "0"), (12, "0"), (1, "0.3"), (3, "1")):
        flags = [matches(read, held, k, canonical, least, share) for read in reads]
        for kmers in (genome, KmerIndex.build(genome, k, canonical=canonical)):
            done = filter_reads(
                kmers, "".join(texts), out, k, rest=rest, canonical=canonical,
                min_kmers=least, min_fraction=float(share),
            )  # fmt: skip
            assert out.read_text() == chosen(texts, flags)
            assert rest.read_text() == chosen(texts, flags, False)
            assert (done.kmers, done.reads, done.kept) == (len(held), 30, sum(flags))


def wrapped(text, width):
    return "".join(text[i : i + width] + "\n" for i in range(0, len(text), width))


STYLES = [
    lambda n, read: f">r{n} a > b @c #d\n{wrapped(read.lower(), 60)}",
    lambda n, read: f" >r{n}\té\n; a >note\n{wrapped(read, 7)}\n\n",
    lambda n, read: f"@r{n}+\n{read}\n+r{n}+\n{('@>#;+' * len(read))[: len(read)]}\n",
    lambda n, read: (
        f"@r{n}\n{wrapped(read, 50)}+\n{wrapped(('+@>#' * len(read))[: len(read)], 33)}\n"
    ),
]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("styles", [*([style] for style in STYLES), STYLES])
def test_records_keep_their_bytes(cli, tiny_batches, styles, end):
    rng = random.Random(1)
    reads = [*some_reads(rng, 40), GENOME[:50]]
    texts = [rng.choice(styles)(n, read).replace("\n", end) for n, read in enumerate(reads)]
    texts[-1] = texts[-1].rstrip()
    held = kmer_set([GENOME], 21, False)
    flags = [matches(read, held, 21, False) for read in reads]
    Path("set.fa").write_text(f">g\n{GENOME}\n")
    Path("in.gz").write_bytes(gzip.compress("".join(["\ufeff# a >note", end, *texts]).encode()))
    done = cli("filter", "set.fa", "in.gz", "in.gz", "-k21", "-t3", "-o", "a.gz", "--rest", "b")
    assert f"kept {2 * sum(flags)} of 82 reads" in done.err
    kept = chosen(texts, flags)
    assert gzip.decompress(Path("a.gz").read_bytes()).decode() == f"{kept}\n{kept}"
    assert Path("b").read_bytes().decode() == 2 * chosen(texts, flags, False)


def test_other_formats_become_fasta_or_fastq(cli):
    KmerIndex.build("GATTACA", 4).save("set.kwi")
    sam = "@HD\tVN:1.6\n" + "".join(
        f"{s}\t4\t*\t0\t0\t*\t*\t0\t0\t{s}\tIIII\n" for s in ("TTAC", "CCCC")
    )
    for given, kept in (
        (sam.encode(), "@TTAC\nTTAC\n+\nIIII\n"),
        (">a\nCCCC\n>b\nTT\nAC\n".encode("utf-16"), ">b\nTTAC\n"),
        (">a\nCCCC\n>b\nTT\nAC\n".encode("utf-16-le"), ">b\nTTAC\n"),
        (b">a\nTTAC>b\nCCCC>c\nGATT\n", ">a\nTTAC\n>c\nGATT\n"),
        (b"", ""),
    ):
        done = cli("filter", "set.kwi", "-", stdin=given)
        assert (done.status, done.out) == (0, kept)


@pytest.fixture
def pairs(cli):
    rng, held = random.Random(2), kmer_set([GENOME], 21, True)
    sides = some_reads(rng, 80), [read[:70] for read in some_reads(rng, 80)]
    flags = [any(matches(r, held, 21, True) for r in pair) for pair in zip(*sides, strict=True)]
    first, second = fastq(sides[0], "/1"), fastq(sides[1], "/2")
    both = list(map(str.__add__, first, second))
    for name, texts in (
        ("1.fq", first),
        ("2.fq", second),
        ("both.fq", both),
        ("few.fq", second[:9]),
    ):
        Path(name).write_text("".join(texts))
    KmerIndex.build(GENOME, 21, canonical=True).save("set.kwi")
    return first, second, both, flags


@pytest.mark.parametrize("given", [["-1", "1.fq", "-2", "2.fq"], ["--interleaved", "both.fq"]])
@pytest.mark.parametrize("threads", [1, 3])
def test_mates_stay_together(cli, tiny_batches, pairs, given, threads):
    first, second, both, flags = pairs
    done = cli("filter", "set.kwi", *given, "-t", threads, "--rest", "a", "--rest", "b")
    assert done.out == chosen(both, flags) and "warning" not in done.err
    others = [chosen(texts, flags, False) for texts in (first, second)]
    assert [Path(name).read_text() for name in "ab"] == others
    done = cli("filter", "set.kwi", *given, "--invert", "-o", "c", "-o", "d", "--json", "-")
    assert [Path(name).read_text() for name in "cd"] == others
    assert json.loads(done.out)["kept"] == 2 * flags.count(False)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
@pytest.mark.parametrize("most_behind", [1, 1 << 23])
def test_mates_can_be_read_in_step_from_two_pipes_with_no_thread(cli, monkeypatch, most_behind):
    monkeypatch.setattr(output_pipes, "_MOST_BEHIND", most_behind)
    Path("in.fq").write_text("".join(fastq([GENOME[:100]] * 20_000)))
    lines = []

    def read_in_step():
        with open("b") as second, open("a") as first:
            lines.extend(zip(first, second, strict=True))

    os.mkfifo("a"), os.mkfifo("b")
    reader = threading.Thread(target=read_in_step, daemon=True)
    reader.start()
    monkeypatch.setattr(threading.Thread, "start", Mock(side_effect=RuntimeError))
    filter_reads(GENOME, "in.fq", ["a", "b"], 21, mates="in.fq", rest="none.gz")
    reader.join()
    assert len(lines) == 80_000 and all(one == other for one, other in lines)
    assert Path("none.gz").stat().st_size and not gzip.decompress(Path("none.gz").read_bytes())


def test_a_slow_pipe_holds_back_the_input(monkeypatch):
    monkeypatch.setattr(output_pipes, "_MOST_BEHIND", 3)
    backlogs = output_pipes.Backlogs("ab")
    queues = backlogs.queues(backlogs.writer("b")(b"xy") for _ in range(3))
    assert next(queues["a"]) is None and next(queues["b"]) == b"xyxy"
    assert not list(queues["a"]) and list(queues["b"]) == [b"xy"]


def test_a_format_that_the_name_does_not_promise_is_pointed_out(cli, pairs):
    Path("in.fa").write_text(f">a\n{GENOME}\n")
    assert "warning" not in cli("filter", "set.kwi", "1.fq", "-o", "a.fq.gz", "--rest", "b").err
    assert gzip.decompress(Path("a.fq.gz").read_bytes()).startswith(b"@")
    assert "a.fa.gz is FASTQ" in cli("filter", "set.kwi", "1.fq", "-o", "a.fa.gz").err
    assert "a.fq is FASTA" in cli("filter", "set.kwi", "in.fa", "--rest", "a.fq").err
    assert "some reads are FASTA and some FASTQ" in cli("filter", "set.kwi", "in.fa", "1.fq").err


def test_poor_bases_do_not_match_but_are_written_as_they_were(cli):
    KmerIndex.build("GATTACA", 4).save("set.kwi")
    good, poor = "@a\nTTACC\n+\nIIII#\n", "@b\nTTACC\n+\nI#III\n"
    assert (
        cli("filter", "set.kwi", "-", "--min-quality", 9, stdin=(good + poor).encode()).out == good
    )


def test_a_read_is_looked_up_only_until_its_fate_is_known(monkeypatch):
    looked_up, hits = [], Matcher._hits
    monkeypatch.setattr(Matcher, "_hits", lambda *a: looked_up.append(a[-1].sum()) or hits(*a))
    filter_reads(GENOME, f">a\n{GENOME}\n", os.devnull, 21, mates=f">a\n{'A' * 900}\n")
    filter_reads(GENOME, f">a\n{'A' * 900}\n", os.devnull, 21, min_fraction=1)
    assert len(looked_up) == 2 and max(looked_up) < 30


def test_a_set_may_come_through_a_pipe(cli):
    Path("in.fa").write_text(">a\nCCCC\n>b\nGATT\n")
    for given in (b"GATTACA\n", b"".join(KmerIndex.build("GATTACA", 4).file_chunks())):
        assert cli("filter", "-", "in.fa", "-k", 4, stdin=given).out == ">b\nGATT\n"


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a full device")
def test_no_output_appears_if_another_fails(cli, pairs):
    done = cli("filter", "set.kwi", "1.fq", "-o", "out", "--rest", "/dev/full")
    assert "No space left" in done.err and not [*Path().glob("out"), *Path().glob(".kwalk*")]


def test_a_set_takes_a_threshold(cli):
    Path("set.fa").write_text(">a\nGATTACA\n>b\nGATT\n")
    assert (
        cli("filter", "set.fa", "-", "-k4", "-z2", stdin=b">a\nTACA\n>b\nGATT\n").out
        == ">b\nGATT\n"
    )


def test_what_cannot_be_filtered_leaves_no_output(cli, pairs):
    Path("cut.fq").write_text(Path("1.fq").read_text() + "@x\nACGT\n+\nII")
    before = set(os.listdir())
    for arguments, status, message in (
        (["set.kwi", "-1", "1.fq", "-2", "few.fq"], 1, "the second ends early, after 9 reads"),
        (["set.kwi", "--interleaved", "few.fq"], 1, "odd number"),
        (["set.kwi", "cut.fq"], 1, "cut short"),
        (["set.kwi", "none.fq"], 1, "cannot read none.fq"),
        (["set.kwi", "-1", "1.fq"], 2, "as many files"),
        (["set.kwi", "1.fq", "-1", "1.fq", "-2", "2.fq"], 2, "not both"),
        (["set.kwi", "-1", "1.fq", "-2", "1.fq"], 2, "for both -1 and -2"),
        (["set.kwi", "--interleaved", "both.fq", "-o", "a.bam"], 2, "writes FASTA or FASTQ"),
        (["1.fq", "set.kwi", "-k", 21], 1, "a kwalk index, but sequences are needed"),
        (["set.kwi", "1.fq", "-o", "more"], 2, "one output"),
        (["set.kwi", "1.fq", "--rest", "set.kwi"], 2, "also an input"),
        (["set.kwi", "1.fq", "-k", 5], 2, "the index has k=21"),
        (["set.kwi", "1.fq", "-z", 2], 2, "holds no counts"),
        (["1.fq", "2.fq"], 2, "give k"),
        (["set.kwi"], 2, "name the READS"),
    ):
        done = cli("filter", *arguments, "-o", "out", "--rest", "others")
        assert done.status == status and message in done.err and set(os.listdir()) == before
    with pytest.raises(OptionError, match="only one of the outputs"):
        filter_reads("set.kwi", "1.fq", "-", rest="-")
    assert "names differ" in cli("filter", "set.kwi", "--interleaved", "1.fq").err
    with pytest.raises(OptionError, match="from 0 to 1"):
        filter_reads("ACGT", "ACGT", "out", 4, min_fraction=math.nan)
