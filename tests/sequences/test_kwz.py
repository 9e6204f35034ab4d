"""The packed file, against a reader that follows its specification."""

import gzip
import lzma
import random

import packed_twin
import pytest
from generators import dna
from oracles import CASES, LAMBDA, mirror

import kwalk
from kwalk import MaskedSuperstring
from kwalk.sequences.kwz import copies, file
from kwalk.sequences.split import mask_chunks

SAMPLE = CASES / "formats" / "strains-1.kwz"


def strains(seed, size=700):
    """Variants of one genome, on both strands."""
    rng = random.Random(seed)
    genome = dna(rng, size)
    variants = ["".join(b if rng.random() > 0.03 else dna(rng, 1) for b in genome) for _ in "1234"]
    return [mirror(variant) if n % 2 else variant for n, variant in enumerate(variants)]


def packed(superstring):
    return b"".join(superstring.file_chunks(packed=True))


def unpacked(data, size=1 << 20):
    chunks = (data[at : at + size] for at in range(0, len(data), size))
    return b"".join(file.unpacked_text(chunks, "it"))


@pytest.mark.parametrize(("k", "penalty"), [(1, 0), (5, 0), (21, 0), (31, 40), (255, 0)])
@pytest.mark.parametrize(("frame", "window_bits"), [(1 << 19, 28), (100, 10)])
def test_the_specification_reads_what_is_written(
    k, penalty, frame, window_bits, canonical, monkeypatch
):
    monkeypatch.setattr(file, "_FRAME", frame)
    monkeypatch.setattr(copies, "_MOST_WINDOW_BITS", window_bits)
    solution = kwalk.solve(strains(k), k, canonical=canonical, run_penalty=penalty, solver="euler")
    given, kind = solution.superstring, 3 if penalty else 1
    data = packed(given)
    assert packed_twin.unpack(data, frame, window_bits) == (k, canonical, kind, str(given))
    assert unpacked(data, 7) == b"".join(given.file_chunks())


def test_the_sample_of_version_1_opens_and_is_what_is_written_today():
    """It has the strains of the examples, at k=31, canonical, with a run penalty of 20."""
    sample, data = MaskedSuperstring.read(SAMPLE), SAMPLE.read_bytes()
    assert packed_twin.unpack(data) == (31, True, 3, str(sample))
    assert kwalk.verify(SAMPLE, CASES.parent.parent / "examples" / "strains.fa")
    assert packed(sample) == data
    header = file.read_header(iter([data]), "it")
    assert header == file.PackedHeader(31, True, "min-run", len(sample), sample.mask().sum(), 1)


def test_a_copy_reaches_across_frames_and_strands():
    genome = dna(random.Random(0), 400_000)
    given = MaskedSuperstring.from_string(genome + mirror(genome) + genome + "a" * 30)
    data = packed(given)
    assert len(data) < 1.02 * len(genome) / 4
    assert unpacked(data) == b"".join(given.file_chunks())


def test_every_cut_and_every_changed_byte_is_an_error(monkeypatch):
    monkeypatch.setattr(file, "_FRAME", 100)
    data = packed(kwalk.solve(strains(0, 100), 11).superstring)
    for at in range(1, len(data)):
        with pytest.raises(kwalk.InputError, match="cut short"):
            unpacked(data[:at])
    for at in range(len(data)):
        with pytest.raises(kwalk.InputError, match=r"damaged|cut short"):
            unpacked(data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :])
    with pytest.raises(kwalk.InputError, match="damaged"):
        unpacked(data + b"\n")
    with pytest.raises(kwalk.InputError, match=r"version 2.*upgrade"):
        unpacked(data[:8] + b"\2" + data[9:])


@pytest.mark.parametrize(
    "harm",
    [
        lambda data: data[:5],
        lambda data: data[:-1],
        lambda data: data.replace(b"\r\n", b"\n"),
        lambda data: data[:99] + bytes(9) + data[108:],
    ],
    ids=["cut in its magic", "cut at its end", "sent as text", "zeroed"],
)
def test_a_command_names_a_damaged_file_and_writes_nothing(harm, cli, tmp_path):
    (tmp_path / "bad.kwz").write_bytes(harm(SAMPLE.read_bytes()))
    done = cli("convert", "bad.kwz", "-o", "out.msfa")
    assert done.status == 1 and "bad.kwz: the packed file" in done.err
    assert not (tmp_path / "out.msfa").exists()


@pytest.mark.parametrize(
    ("inputs", "k"),
    [
        (["A"], 1),
        ([LAMBDA], 7),
        ([LAMBDA], 31),
        (strains(1, 5000), 15),
        (["ACGT" * 500, "AC" * 900], 255),
        ([dna(random.Random(n), 16) for n in range(2000)], 16),
    ],
    ids=["one base", "dense", "a genome", "strains", "periodic", "lone k-mers"],
)
@pytest.mark.parametrize("mask", ["min-one", "max-one"])
def test_it_is_smaller_than_the_split_form_with_xz(inputs, k, mask):
    given = kwalk.solve(inputs, k, mask=mask, solver="euler").superstring
    files = given.file_chunks(bare=True), mask_chunks(given)
    assert len(packed(given)) < sum(len(lzma.compress(b"".join(chunks))) for chunks in files)


@pytest.mark.parametrize(
    "words",
    [
        "solve {} -k 31 -C",
        "convert {} --to kmers",
        "mask {} --mask max-one",
        "set union {} {}",
        "bound {}",
        "index {} -o -",
        "verify {} {}",
        "filter {} READS",
    ],
)
def test_it_is_an_input_wherever_msfa_is(words, cli, tmp_path):
    assert cli("convert", SAMPLE, "-o", "a.msfa").status == 0
    (tmp_path / "a.gz").write_bytes(gzip.compress(SAMPLE.read_bytes()))
    (tmp_path / "READS").write_text(f">r\n{MaskedSuperstring.read(SAMPLE).letters()[:99]}\n")
    plain, *others = (
        cli(*(name if word == "{}" else word for word in words.split()))
        for name in ("a.msfa", SAMPLE, "a.gz")
    )
    assert {(done.status, done.out) for done in (plain, *others)} == {(0, plain.out)}


def test_files_joined_on_standard_input_are_their_union(cli):
    one, other = (kwalk.solve(word, 3).superstring for word in ("ACGT", "GGGA"))
    done = cli("convert", "-", "--to", "kmers", stdin=packed(one) + packed(other))
    assert sorted(done.out.split()) == ["ACG", "CGT", "GGA", "GGG"]


@pytest.mark.parametrize(
    "words",
    ["solve a.msfa", "convert a.msfa", "set union a.msfa a.msfa", "mask a.msfa", "extract a"],
)
def test_whatever_writes_msfa_goes_by_the_ending(words, cli, tmp_path):
    cli("convert", SAMPLE, "-o", "a.msfa")
    cli("index", SAMPLE, "-o", "a")
    assert cli(*words.split(), "-o", "b.KWZ").status == 0
    assert unpacked((tmp_path / "b.KWZ").read_bytes()).decode() == cli(*words.split()).out


@pytest.mark.parametrize("command", ["solve", "convert"])
def test_it_can_be_asked_for_by_name(command, cli):
    data = cli(command, SAMPLE, "--to", "kwz").out.encode("latin-1")
    assert unpacked(data).decode() == cli(command, SAMPLE).out


def test_python_writes_it_by_the_ending(tmp_path):
    given = MaskedSuperstring.read(SAMPLE)
    given.write(tmp_path / "a.kwz")
    assert (tmp_path / "a.kwz").read_bytes() == SAMPLE.read_bytes()
    kwalk.write_set(given, tmp_path / "b.kwz")
    assert str(MaskedSuperstring.read(tmp_path / "b.kwz")) == str(given)
    with pytest.raises(kwalk.OptionError, match="bare"):
        given.write(tmp_path / "c.kwz", bare=True)


def test_the_summary_names_a_run_penalty_only_where_one_helps(cli, tmp_path):
    (tmp_path / "a.fa").write_text("".join(f">s\n{strain}\n" for strain in strains(2, 5000)))
    for command in ("solve", "convert"):
        assert "--run-penalty 127" in cli(command, "a.fa", "-k", 31, "-C", "-o", "a.kwz").err
    for words in (
        ["solve", "a.fa", "-k", 31, "-C", "--run-penalty", 127, "-o", "b.kwz"],
        ["solve", "a.fa", "-k", 31, "-C", "--run-penalty", 0, "-o", "c.kwz"],
        ["solve", "a.fa", "-k", 31, "-C", "-o", "c.msfa"],
        ["solve", LAMBDA, "-k", 31, "-o", "c.kwz"],
        ["convert", "a.kwz", "-o", "c.kwz"],
    ):
        assert "smaller" not in cli(*words).err
    assert (tmp_path / "b.kwz").stat().st_size < 0.9 * (tmp_path / "a.kwz").stat().st_size


def test_info_tells_its_kind_and_version(cli):
    lines = cli("info", SAMPLE).out.splitlines()
    assert lines[:2] == ["kind\tpacked masked superstring", "version\t1"]
    assert {"k\t31", "mode\tcanonical", "kmers\t9029"} <= set(lines)
