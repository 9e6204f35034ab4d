import random

import pytest
from generators import dna, related
from oracles import CASES, kmer_set, marked, normal

import kwalk
from kwalk import MaskedSuperstring
from kwalk.masks import verification
from kwalk.masks.choice import with_mask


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


@pytest.mark.parametrize("k", [1, 3, 16, 31, 32, 33, 63, 64, 65, 127])
def test_verify_equals_set_differences(k, canonical, monkeypatch):
    monkeypatch.setattr(verification, "_STEP", 50)
    monkeypatch.setattr(verification, "_PILE_BYTES", 800)
    rng = random.Random(k)
    for min_count in (1, 2):
        sequences = [*related(rng, k, 5, 60), "A" * (k + 1), dna(rng, 3 * k, "ACGT" * k + "N")]
        cased = "".join(rng.choice([c, c.lower()]) for c in sequences[0] + dna(rng, 9)) + "a" * k
        result = MaskedSuperstring.from_string(cased, k, canonical)
        verdict = kwalk.verify(result, sequences, min_count=min_count)
        wanted, held = (
            kmer_set(sequences, k, canonical, min_count),
            set(marked(cased, k, canonical)),
        )
        assert (verdict.kmers, verdict.missing) == (len(wanted), len(wanted - held))
        assert verdict.extra == len(held - wanted)
        assert list(verdict.missing_examples) == sorted(wanted - held)[:10]
        assert list(verdict.extra_examples) == sorted(held - wanted)[:10]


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


@pytest.mark.parametrize(
    ("result", "options", "message"),
    [
        ("ACGA", {}, "give k"),
        ("ANga", {}, "letter 2 is 'N'"),
        (">a\nACga\n>b\nACga\n", {}, "several records"),
        (">maskedsuperstring k=3\nACGa\n", {}, "must end in 2 small"),
        (">maskedsuperstring k=3\nACga\n", {"k": 2}, "k=3, not k=2"),
        (">maskedsuperstring k=3 mode=unidirectional\nACga\n", {"canonical": True}, "literal"),
    ],
)
def test_a_result_that_cannot_be_checked(result, options, message):
    with pytest.raises(kwalk.InputError, match=message):
        kwalk.verify(result, "ACGA", **options)
