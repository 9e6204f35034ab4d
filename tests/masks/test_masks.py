import itertools
import json
import random
import re

import pytest
from generators import dna, related
from oracles import CASES, marked, normal

import kwalk
from kwalk import MaskedSuperstring
from kwalk.masks.choice import remask, with_mask
from kwalk.masks.set_cover import smallest_cover
from kwalk.solvers.options import SolverOptions


@pytest.mark.parametrize("k", [1, 2, 4, 5, 32, 33])
def test_max_one_marks_every_occurrence_and_min_one_the_first(k, canonical, small_chunks):
    small_chunks(1000)
    rng = random.Random(k)
    letters = "".join(related(rng, k, 6, 30))
    count = len(letters) - k + 1
    cased = "".join(
        c if i < count and rng.random() < 0.4 else c.lower() for i, c in enumerate(letters)
    )
    kmers = set(marked(cased, k, canonical))
    words = [normal(letters[i : i + k], canonical) for i in range(len(letters))]
    most = with_mask(MaskedSuperstring.from_string(cased, k, canonical), "max-one")
    assert most.mask().tolist() == [word in kmers for word in words]
    least = with_mask(most, "min-one")
    assert least.mask().tolist() == [
        w in kmers and words.index(w) == i for i, w in enumerate(words)
    ]
    assert least.letters() == letters


def fewest_runs(cased, k, canonical):
    """The fewest runs of any mask of the same set, by trying every mask."""
    kmers = set(marked(cased, k, canonical))
    words = [normal(cased.upper()[i : i + k], canonical) for i in range(len(cased))]
    masks = itertools.product(*("01" if word in kmers else "0" for word in words))
    return min(
        len(re.findall("1+", "".join(mask)))
        for mask in masks
        if {word for word, bit in zip(words, mask, strict=True) if bit == "1"} == kmers
    )


def test_min_run_equals_brute_force(canonical):
    rng, saved = random.Random(0), 0
    for _ in range(150):
        k = rng.randint(1, 3)
        letters = dna(rng, rng.randint(k, 13), rng.choice(["ACGT", "ACT"]))
        cased = "".join(
            c if i <= len(letters) - k and rng.random() < 0.3 else c.lower()
            for i, c in enumerate(letters)
        )
        given = MaskedSuperstring.from_string(cased, k, canonical)
        found = remask(given, "min-run")
        assert found.superstring.runs == found.fewest_runs == fewest_runs(cased, k, canonical)
        assert set(marked(str(found.superstring), k, canonical)) == set(marked(cased, k, canonical))
        saved += found.superstring.runs < with_mask(given, "max-one").runs
    assert saved > 20


def test_min_run_across_blocks_where_every_run_has_a_twin(canonical, small_chunks):
    small_chunks(1000)
    parts = [dna(random.Random(i), 150) for i in range(3)]
    cased = "".join(part[:-20] + part[-20:].lower() + "a" * 30 for part in parts * 2)
    found = remask(MaskedSuperstring.from_string(cased, 21, canonical), "min-run")
    assert (found.superstring.runs, found.optimal) == (3, True)
    assert kwalk.verify(found.superstring, parts)


@pytest.mark.parametrize("solver", ["cp-sat", "pulp"])
def test_a_cover_that_no_rule_reduces_equals_brute_force(solver):
    rng = random.Random(3)
    for _ in range(6):
        items = [frozenset(rng.sample(range(11), 3)) for _ in range(40)]
        covers = (c for size in range(12) for c in itertools.combinations(range(11), size))
        least = len(next(c for c in covers if not any(item.isdisjoint(c) for item in items)))
        chosen, bound = smallest_cover(items, solver, SolverOptions())
        assert len(chosen) == bound == least
        assert not any(item.isdisjoint(chosen) for item in items)


def test_min_run_reports_its_bound_when_time_runs_out(cli, tmp_path):
    text = b">maskedsuperstring k=1\nACtCGtGAt\n"  # three runs, each with two of three letters
    done = cli("mask", "-", "--mask", "min-run", "--time-limit", 0, "--json", "r.json", stdin=text)
    report = json.loads((tmp_path / "r.json").read_text())
    assert (report["runs"], report["lower_bound"], report["optimal"]) == (2, 1, False)
    assert "time ran out" in done.err
    assert "2 mask runs, the fewest" in cli("mask", "-", "--mask", "min-run", stdin=text).err


@pytest.mark.parametrize(
    ("text", "arguments", "expected"),
    [
        (
            ">maskedsuperstring k=2 mask=min-one\nAAAa",
            [],
            "k=2 mask=min-one mode=unidirectional\nAaaa",
        ),
        (">maskedsuperstring k=2 mask=max-one\nAaaa", ["--mask", "max-one"], "\nAAAa"),
        (">superstring\nAaTt", ["-C"], "mode=bidirectional\nAatt"),
        ("Aaaa", ["-k2", "--mask", "max-one"], "\nAAAa"),
    ],
)
def test_the_mask_command_goes_by_the_letters_not_the_header(text, arguments, expected, cli):
    assert cli("mask", "-", *arguments, stdin=text.encode()).out.endswith(expected + "\n")


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (">genome\nACGT", [], "not a masked superstring"),
        (">maskedsuperstring k=2\nACGt", ["-k3"], "has k=2, but k=3"),
        (">maskedsuperstring k=2 mode=unidirectional\nACGt", ["-C"], "literal"),
        ("", [], "empty"),
    ],
)
def test_what_cannot_be_masked(text, arguments, message, cli):
    done = cli("mask", "-", *arguments, stdin=text.encode())
    assert done.status == 1
    assert message in done.err


@pytest.mark.parametrize("ending", ["", ".gz", ".bz2", ".xz", ".zst"])
def test_a_file_round_trips(ending, tmp_path):
    path = tmp_path / f"result.msfa{ending}"
    MaskedSuperstring.from_string("ACgGaa", canonical=True).write(path)
    again = MaskedSuperstring.read(path)
    assert (str(again), again.k, again.canonical) == ("ACgGaa", 3, True)
    assert path.read_bytes().startswith(b">") == (not ending)


def test_the_sample_file_still_opens():
    sample = MaskedSuperstring.read(CASES / "formats" / "sample.msfa")
    assert (str(sample), sample.k, sample.canonical) == ("ACga", 3, False)


def test_other_header_fields_are_passed_over():
    header = ">maskedsuperstring dataset='my k=5 set.fa' k=3 alg=greedy mode=bidirectional"
    result = MaskedSuperstring.read(f"{header}\nACga\n")
    assert (result.k, result.canonical) == (3, True)
