"""An index as a set of samples: growing it, questioning it, and comparing its samples."""

import collections
import itertools
import json
import math
import operator
import random
from pathlib import Path

import numpy as np
import pytest
from generators import dna, mutated
from oracles import CASES, LAMBDA, kmer_counts, kmer_set, mirror, normal

import kwalk
from kwalk import KmerIndex
from kwalk.sequences import packed
from kwalk.sets.sample_sets import SampleSets

pytestmark = pytest.mark.filterwarnings("ignore:the k-mers are literal")


def family(rng, count, size=120, rate=0.01):
    """Strains that descend from each other, some turned round, cut, or with a plasmid."""
    strains = [dna(rng, size)]
    while len(strains) < count:
        strains.append(mutated(rng, rng.choice(strains), rate))
    forms = (lambda s: [s], lambda s: [mirror(s)], lambda s: [s[20:], s[30:70], dna(rng, 40)])
    return {f"s{n}": rng.choice(forms)(one) for n, one in enumerate(strains)}


def holders(index):
    kmers = list(index.superstring().kmers())
    assert len(kmers) == len(index)
    rows = (set(itertools.compress(index.samples, row)) for row in index.presence(kmers))
    return dict(zip((normal(kmer, index.canonical) for kmer in kmers), rows, strict=True))


def plain_holders(samples, k, canonical):
    found = collections.defaultdict(set)
    for name, sequences in samples.items():
        for kmer in kmer_set(sequences, k, canonical):
            found[kmer].add(name)
    return found


def write(samples):
    for name, sequences in samples.items():
        Path(f"{name}.fa").write_text("".join(f">r\n{one}\n" for one in sequences))
    return [f"{name}.fa" for name in samples]


@pytest.mark.parametrize("seed", range(8))
def test_any_order_of_adding_merging_and_dropping(seed, canonical, tmp_path, monkeypatch):
    monkeypatch.setattr(packed, "BLOCK", 128)
    monkeypatch.chdir(tmp_path)
    rng = random.Random(seed)
    k, samples = [3, 4, 8, 15, 21, 31, 33, 20][seed], family(rng, 70 if seed == 4 else 10)
    pile = [(file, {name}) for name, file in zip(samples, write(samples), strict=True)]
    while len(pile) > 1:
        rng.shuffle(pile)
        some = [pile.pop() for _ in range(rng.randint(2, min(len(pile), len(samples) // 3)))]
        names = set().union(*(own for _, own in some))
        drop = rng.sample(sorted(names), rng.randrange(len(names) // 3 + 1))
        index = KmerIndex.build(
            [one for one, _ in some], k, canonical=canonical, samples=True, drop=drop
        )
        left = {name: samples[name] for name in names - set(drop)}
        assert sorted(index.samples) == sorted(left)
        assert holders(index) == (wanted := plain_holders(left, k, canonical))
        assert len(index.sample_sets) == len(set(map(frozenset, wanted.values())))
        index.save(path := f"{len(pile)}.kwi")
        pile.append((rng.choice([index, path]), set(left)))


def test_counts_are_kept(canonical):
    samples = family(random.Random(1), 5)
    first, second = (
        KmerIndex.build(dict(part), 9, canonical=canonical, counts=True)
        for part in (list(samples.items())[:2], list(samples.items())[2:4])
    )
    index = KmerIndex.build({"s4": samples["s4"], "one": second, "other": first})
    counts = kmer_counts([*itertools.chain(*samples.values())], 9, canonical)
    assert index.samples == ("s4", "s2", "s3", "s0", "s1")
    assert index.counts(list(counts)).tolist() == list(counts.values())
    chosen = index.select("s0", counts=True)
    assert chosen.counts.tolist() == [counts[normal(kmer, canonical)] for kmer in chosen]
    with pytest.warns(kwalk.InputWarning, match="--drop cannot keep them"):
        assert not KmerIndex.build(index, drop="s0").has_counts
    with pytest.raises(kwalk.OptionError, match="sums over its samples"):
        KmerIndex.build(index, drop="s0", counts=True)
    bare = KmerIndex.build({"x": "GATTACAGG", "y": "GATTACAGG"}, 9, canonical=canonical)
    with pytest.warns(kwalk.InputWarning, match="has no counts"):
        assert KmerIndex.build([index, bare], samples=True).counts("GATTACAGG") == [2]


def test_indexes_of_earlier_formats_can_be_added_to():
    index = KmerIndex.build([CASES / "formats" / "kmers-1.kwi", "GATTC"], samples=True)
    assert index.samples_of("AATC") == ["kmers-1", "1"] and index.samples_of("TGTA") == ["kmers-1"]
    assert index.counts(["TGTA", "GATT", "ATTC"]).tolist() == [2, 2, 1]
    genome = kwalk.read_strings(LAMBDA)[0]
    index = KmerIndex.build({"old": CASES / "formats" / "samples-2.kwi", "new": genome[900:1200]})
    wanted = {"left": [genome[:600]], "right": [genome[400:1000]], "new": [genome[900:1200]]}
    assert holders(index) == plain_holders(wanted, 21, True)
    assert index.counts_of(index.scan(genome[570:1000])).tolist() == [2] * 10 + [1] * 320 + [2] * 80


def test_adding_replacing_and_their_faults(cli):
    files = write(samples := family(random.Random(2), 4))
    cli("index", "--samples", *files[:3], "-k", 15, "-C", "-o", "old.kwi")
    for file in files[:3]:
        Path(file).unlink()
    assert "of 4 samples" in cli("index", "--samples", files[3], "old.kwi", "-o", "new.kwi").err
    assert holders(KmerIndex.load("new.kwi")) == plain_holders(samples, 15, True)
    write({"s1": (other := [dna(random.Random(3), 50)])})
    cli("index", "--samples", "new.kwi", "s1.fa", "--drop", "s1", "-o", "x.kwi")
    assert holders(KmerIndex.load("x.kwi")) == plain_holders(samples | {"s1": other}, 15, True)
    assert "to keep them give --samples" in cli("index", "new.kwi", "s1.fa", "-o", "x.kwi").err
    cli("index", "s1.fa", "-k", 15, "-o", "literal.kwi")
    for arguments, message in (
        (["new.kwi", "s1.fa"], "two samples are called 's1' (new.kwi and s1.fa)"),
        (["new.kwi", "--drop", "S1"], "no sample is called 'S1'; the nearest name is 's1'"),
        (["old.kwi", *(f"--drop=s{n}" for n in range(3))], "no sample is left"),
        (["old.kwi", "literal.kwi"], "the mode must be the same"),
        (["old.kwi", "-k", 16], "has k=15"),
        (["old.kwi", "s3.fa", "-o", "old.kwi"], "also an input"),
    ):
        done = cli("index", "--samples", *(["-o", "y.kwi"] * ("-o" not in arguments)), *arguments)
        assert done.status and message in done.err and not Path("y.kwi").exists()


def test_each_record_can_be_a_sample(cli, canonical):
    samples = {name: own[:1] for name, own in family(random.Random(4), 140, 60).items()}
    text = "".join(f">{name} a plasmid\n{own[0]}\n" for name, own in samples.items())
    Path("all.fa").write_text(text + ">tiny\nAC\n")
    given = "--by-record", "all.fa", "-k", 15, *["-C"] * canonical
    done = cli("index", "--samples", *given, "-o", "x.kwi", "--drop", "s7")
    assert "sample 'tiny' has no k-mers" in done.err
    del samples["s7"]
    assert holders(KmerIndex.load("x.kwi")) == plain_holders(samples, 15, canonical)
    assert cli("set", "similarity", *given).out.count("\n") == 1 + math.comb(141, 2)
    assert (
        "two samples are called 's0'" in cli("index", "--samples", "all.fa", *given, "-o", "y").err
    )
    assert cli("index", *given, "-o", "y").status == 2


def test_selecting(canonical):
    rng = random.Random(5)
    samples = family(rng, 20)
    index, held = (
        KmerIndex.build(samples, 11, canonical=canonical),
        plain_holders(samples, 11, canonical),
    )
    for _ in range(30):
        names = rng.sample(sorted(samples), rng.randrange(5))
        inside, outside = set(names[::2]), set(names[1::2])
        least, most = sorted(rng.choices([1, 1, 2, 5, 13, 20, 20], k=2))
        wanted = [
            kmer
            for kmer, own in held.items()
            if inside <= own and not outside & own and least <= len(own) <= most
        ]
        for low, high in ((least, most), (f"{5 * least - 4.5}%", f"{min(5 * most + 4, 100)}%")):
            found = index.select(inside, outside, min_samples=low, max_samples=high)
            assert sorted(normal(kmer, canonical) for kmer in found) == sorted(wanted)


def test_the_select_command(cli):
    samples = {"a": ["GATTACA"], "b": ["GATTC"], "c": ["GATTAC"]}
    cli("index", "--samples", *write(samples), "-k", 4, "-o", "x.kwi", "--counts")
    select = "select", "x.kwi", "--to"
    assert cli(*select, "kmers", "--min-samples", "100%", "--counts").out == "GATT\t3\n"
    assert cli(*select, "eulertigs", "--in", "a", "--in", "c", "--not-in", "b").out == ">0\nATTAC\n"
    done = cli("select", "x.kwi", "--in", "c", "--not-in", "a", "-o", "none.msfa", "--json", "-")
    assert json.loads(done.out)["kmers"] == len(kwalk.read_set("none.msfa")) == 0
    cli("index", "a.fa", "-k", 4, "-o", "plain.kwi")
    for arguments, message in (
        (["x.kwi", "--in", "d"], "no sample is called 'd'"),
        (["x.kwi", "--in", "a", "--not-in", "a"], "for both"),
        (["x.kwi", "--min-samples", "0.95"], "a share such as 95%"),
        (["x.kwi", "--min-samples", "101%"], "a share such as 95%"),
        (["x.kwi", "--min-samples", 4], "of the 3 samples"),
        (["plain.kwi"], "no samples"),
    ):
        assert message in (done := cli("select", *arguments)).err and done.status


def test_similarity(cli, canonical):
    samples = family(random.Random(6), 6) | {"=far": [dna(random.Random(7), 50)]}
    sets = {name: kmer_set(own, 11, canonical) for name, own in samples.items()}
    lines = ["first\tsecond\tfirst_kmers\tsecond_kmers\tintersect\tunion\tjaccard\t"]
    lines[0] += "first_in_second\tsecond_in_first\tani"
    for (name, one), (second, other) in itertools.combinations(sets.items(), 2):
        both, either = len(one & other), len(one | other)
        distance = -math.log(2 * both / (len(one) + len(other))) / 11 if both else 1
        shares = both / either, both / len(one), both / len(other), 1 - distance
        cells = name, second.replace("=", "'="), len(one), len(other), both, either
        lines.append("\t".join([*map(str, cells), *(f"{share:.6f}" for share in shares)]))
    files, flags = write(samples), ["-k", 11, *["-C"] * canonical]
    cli("index", "--samples", *files, *flags, "-o", "all.kwi")
    cli("index", "--samples", *files[:3], *flags, "-o", "some.kwi")
    for inputs in ([*files, *flags], ["all.kwi"], ["some.kwi", *files[3:]]):
        assert cli("set", "similarity", *inputs).out.splitlines() == lines
    table = kwalk.compare_sets("all.kwi").similarity()
    figures = table.jaccard[0, 1], table.containment[0, 1], table.containment[1, 0], table.ani[1, 0]
    assert [f"{figure:.6f}" for figure in figures] == lines[1].split("\t")[6:]
    core = kwalk.compare_sets("some.kwi").combine("intersect")
    assert core == set.intersection(*list(sets.values())[:3])
    assert cli("set", "similarity", "s0.fa", "./s0.fa", "-k", 4).out.count("s0.fa") == 2


@pytest.mark.parametrize("samples", [1, 2, 3, 63, 64, 65, 128, 200])
@pytest.mark.parametrize("density", [0.01, 0.5, 0.99])
def test_packed_sets_are_their_table(samples, density):
    rng = np.random.default_rng(samples)
    table, sizes = rng.random((300, samples)) < density, rng.integers(10**9, size=300)
    rows = np.zeros((300, samples // 64 + 1), np.uint64)
    rows.view(np.uint8)[:, : (samples + 7) // 8] = np.packbits(table, 1, bitorder="little")
    sets = SampleSets.of_rows(list(map(str, range(samples))), rows, sizes)
    assert np.array_equal(sets.table(np.arange(300)), table)
    assert np.array_equal(sets.shared(), table.T * sizes @ table)
    assert np.array_equal(sets.sample_sizes(), sizes @ table)
    assert np.array_equal(sets.holders(range(0, samples, 3)), table[:, ::3].sum(1))
    assert sets.packed.starts[-1] <= table.size


def test_a_clade_is_one_range_in_any_order_of_the_samples():
    rng = random.Random(8)
    strains = [[dna(rng, 31)]]
    while len(strains) < 300:
        strains.append([*rng.choice(strains), dna(rng, 31)])  # each gains a k-mer
    root, *others = strains
    index = KmerIndex.build([root, *rng.sample(others, 299)], 31, samples=True)
    assert np.diff(index.sample_sets.packed.starts).mean() < 2.1 * (299).bit_length()


@pytest.mark.parametrize(("least", "most"), [(1, 1), (2, 3), (3, 3)])
def test_a_highest_count(cli, canonical, least, most):
    sequences = [dna(random.Random(9), 400)]
    counts = kmer_counts(sequences, 4, canonical)
    wanted = {kmer for kmer, count in counts.items() if least <= count <= most}
    how = {"k": 4, "canonical": canonical, "min_count": least, "max_count": most}
    dump = "".join(f"{kmer} {count}\n" for kmer, count in counts.items()).encode()
    for given in (sequences, dump):
        kwalk.filter_reads(given, list(counts), "kept.fa", **how)
        for found in (
            kwalk.read_set(given, **how),
            kwalk.solve(given, **how).superstring.kmers(),
            kwalk.KGraph(given, max_memory="8G", **how).kmers(),
            KmerIndex.build(given, **how),
            KmerIndex.build({"a": given, "b": given}, counts=True, **how),
            kwalk.compare_sets([given, given], **how).union,
            kwalk.read_strings("kept.fa"),
        ):
            assert sorted(normal(kmer, canonical) for kmer in found) == sorted(wanted)
        assert kwalk.verify(kwalk.solve(given, **how), given, **how)
        verdict = kwalk.verify(kwalk.solve(given, 4, canonical=canonical), given, **how)
        assert (verdict.missing, verdict.extra) == (0, len(counts) - len(wanted))
        assert not {normal(kmer, canonical) for kmer in verdict.extra_examples} & wanted
    flags = "-k", 4, "-z", least, "--max-count", most, *["-C"] * canonical
    assert set(cli("convert", "-", "--to", "kmers", *flags, stdin=dump).out.split()) == wanted
    for command in ("solve", "bound", "graph", "model"):
        assert f" {len(wanted)} " in cli(command, "-", *flags, stdin=dump).err
    with pytest.raises(kwalk.InputError, match="none occurs from 1 to 1 times"):
        kwalk.read_set("AAAAA", 4, max_count=1)
    with pytest.raises(kwalk.OptionError, match=r"maximum count .* at least 3"):
        kwalk.read_set("AAAAA", 4, min_count=3, max_count=2)


@pytest.mark.parametrize("k", [2, 5, 21, 40])
def test_a_kmer_set_is_a_python_set(k, canonical):
    samples = list(family(random.Random(k), 4).values())
    plain = [kmer_set(own, k, canonical) for own in samples] + [set()]
    sets = [kwalk.read_set(own, k, canonical=canonical) for own in samples]
    sets.append(sets[0] - sets[0])
    for (one, a), (other, b) in itertools.product(zip(sets, plain, strict=True), repeat=2):
        for step in (operator.and_, operator.or_, operator.sub, operator.xor):
            for found in (step(one, other), step(one, b), step(a, other)):
                assert sorted(normal(kmer, canonical) for kmer in found) == sorted(step(a, b))
        for test in (operator.eq, operator.ne, operator.le, operator.lt, operator.ge, operator.gt):
            assert test(one, other) == test(one, b) == test(a, other) == test(a, b)
        assert one.isdisjoint(other) == a.isdisjoint(b)
        assert all((kmer in one) == (kmer in a) for kmer in b)
    one, kmer = sets[0], min(plain[0])
    assert kmer.lower() in one and kmer + "A" not in one and "N" * k not in one and 5 not in one
    assert not canonical or (mirror(kmer) in one and one == set(map(mirror, plain[0])))
    assert one == kwalk.solve(one) == one != plain[0] | {"x"} and one != list(one)
    assert len({one, one | one}) == 1 and one != kwalk.read_set(samples[0], k + 1)
    with pytest.raises(kwalk.InputError, match="must be the same"):
        one & kwalk.read_set(samples[0], k, canonical=not canonical)
    with pytest.raises(TypeError):
        one | "ACGT"
