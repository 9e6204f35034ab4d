import functools
import gzip
import json
import operator
import random
from collections import Counter

import networkx
import pytest
from generators import related
from oracles import CASES, kmer_counts, kmer_set, marked, mirror, normal

import kwalk
from kwalk.sets.conversion import write_set
from kwalk.sets.kmer_sets import read_set
from kwalk.sets.operations import compare_sets
from kwalk.settings import SET_FORMATS


def held(kmers):
    words = [normal(word, kmers.canonical) for word in kmers.kmers()]
    assert len(words) == len(set(words)) == len(kmers)
    return set(words)


def written(kmers, to, folder):
    write_set(kmers, folder / "out", to)
    return (folder / "out").read_text().splitlines()


def fewest_strings(kmers, canonical):
    """Each component needs a string for every two ends that its vertices leave over."""
    graph, surplus = networkx.Graph(), Counter()
    for kmer in kmers:
        graph.add_edge(normal(kmer[:-1], canonical), normal(kmer[1:], canonical))
        for word, sign in ((kmer[:-1], -1), (kmer[1:], 1)):
            surplus[normal(word, canonical)] += sign if word == normal(word, canonical) else -sign
    ends = {v: n % 2 if canonical and v == mirror(v) else abs(n) for v, n in surplus.items()}
    parts = networkx.connected_components(graph)
    return sum(max(1, sum(ends[v] for v in part) // 2) for part in parts)


@pytest.mark.parametrize("to", SET_FORMATS)
def test_each_form_round_trips(to, canonical, tmp_path):
    rng = random.Random(to)
    for k in (1, 2, 3, 4, 7, 12, 31, 32, 33, 70, 255):
        sequences = related(rng, k, 4, 25)
        masked = kwalk.solve(sequences, k, canonical=canonical, mask="max-one").superstring
        for given in (sequences, masked):
            files = [tmp_path / "out.gz", *([tmp_path / "mask"] if to == "split" else [])]
            kmers = read_set(given, k, canonical=canonical)
            write_set(kmers, files[0], to, mask_output=files[1] if to == "split" else None)
            stated = to in ("msfa", "gfa")
            again = read_set(files, None if stated else k, canonical=canonical and not stated)
            assert (again.k, again.canonical) == (k, canonical)
            assert held(again) == kmer_set(sequences, k, canonical)
            if given is masked and to in ("msfa", "split"):
                assert str(again.superstring) == str(masked)


@pytest.mark.parametrize("k", [1, 2, 3, 4, 5, 9, 33])
def test_eulertigs_are_fewest_and_matchtigs_no_longer(k, canonical, tmp_path):
    rng, saved = random.Random(k), 0
    for _ in range(20):
        sequences = related(rng, k, rng.randint(1, 6), 20)
        kmers, wanted = (
            read_set(sequences, k, canonical=canonical),
            kmer_set(sequences, k, canonical),
        )
        eulertigs = written(kmers, "eulertigs", tmp_path)[1::2]
        assert kmer_counts(eulertigs, k, canonical) == Counter(wanted)
        assert len(eulertigs) == fewest_strings(wanted, canonical)
        matchtigs = written(kmers, "matchtigs", tmp_path)[1::2]
        assert kmer_set(matchtigs, k, canonical) == wanted
        assert len("".join(matchtigs)) <= len("".join(eulertigs))
        saved += len("".join(matchtigs)) < len("".join(eulertigs))
    assert saved or k != 5


@pytest.mark.parametrize("k", [1, 4, 31, 33])
def test_counts_round_trip_add_up_and_meet_the_threshold(k, canonical, tmp_path, small_chunks):
    small_chunks(50)
    sequences = [*related(random.Random(k), k, 5, 30), "T" * (k + 1200)]
    counts = kmer_counts(sequences, k, canonical)
    lines = written(read_set(sequences, k, canonical=canonical, counts=True), "kmers", tmp_path)
    assert sorted(lines) == sorted(f"{kmer}\t{n}" for kmer, n in counts.items())
    twice = read_set([tmp_path / "out"] * 2, canonical=canonical, min_count=3, counts=True)
    assert dict(zip(twice.kmers(), twice.counts, strict=True)) == {
        kmer: 2 * n for kmer, n in counts.items() if n > 1
    }
    headers = written(twice, "unitigs", tmp_path)[::2]
    assert sum(int(line.split()[2].removeprefix("KC:i:")) for line in headers) == sum(twice.counts)


@pytest.mark.parametrize(
    "text",
    [
        "ACG 2\nCGT 1\nTTT 2\nGGG 0\n",
        "\ufeffacg\t2\r\n\r\ncgu\t1\r\n# note\r\nTTT\t1\r\nTTT\t1",
        '"ACG";2\n"CGT";1\n"TTT";2\n',
        ">2\nACG\n>1\nCGT\n>2\nTTT\n",
        "kmer,count\nACG,2\nCGT,1\nTTT,2\n",
    ],
)
def test_dumps_state_k_and_their_counts_count(text, cli):
    done = cli("convert", "-", "-z2", "--to", "kmers", "--counts", stdin=text.encode())
    assert done.out == "ACG\t2\nTTT\t2\n"


def test_numbered_reads_are_not_a_dump(cli):
    text = b">1\nACGT\n>1\nACGA\n>2\nCCCC\n>2\nCCCC\n"
    assert cli("convert", "-", "-k3", "-z4", "--to", "kmers", stdin=text).out == "CCC\n"


def test_the_runs_of_a_mask_are_its_strings(cli):
    done = cli("convert", "-", "--to", "matchtigs", stdin=b">maskedsuperstring\nACgGaa\n")
    assert done.out == ">0\nACGG\n>1\nGAA\n"


def test_the_sample_files_still_open():
    folder = CASES / "formats"
    for files in (["sample-1.gfa"], ["sample.letters", "sample.mask"]):
        kmers = read_set([folder / name for name in files])
        assert (kmers.k, kmers.canonical, held(kmers)) == (3, False, {"ACG", "CGA"})


def test_a_mask_that_would_be_misread_gets_a_warning(cli):
    assert "--from msfa" in cli("convert", "-", "-k4", stdin=b">superstring\nACgGaa\n").err
    done = cli("convert", "-", "--from", "msfa", "--to", "kmers", stdin=b">superstring\nACgGaa\n")
    assert done.out.split() == ["ACG", "CGG", "GAA"]
    text = b">maskedsuperstring k=2\nAaaa\n"
    assert "give -k 2" in cli("convert", "-", "--mask-output", "m", stdin=text).err


@pytest.mark.parametrize("k", [1, 3, 6, 32, 40])
def test_operations_equal_pythons(k, canonical, small_chunks):
    small_chunks(1000)
    rng = random.Random(k)
    pool = related(rng, k, 5, 30)
    for count in (2, 3, 4):
        groups = [[*rng.sample(pool, 4), "A" * k] for _ in range(count)]
        wanted = [kmer_set(group, k, canonical) for group in groups]
        masked = kwalk.solve(groups[0], k, canonical=canonical).superstring
        sets = compare_sets([masked, *groups[1:]])
        assert sets.sizes == list(map(len, wanted))
        steps = {"union": "or_", "intersect": "and_", "diff": "sub", "symdiff": "xor"}
        for name, step in steps.items():
            result = functools.reduce(getattr(operator, step), wanted)
            assert (held(sets.combine(name)), sets.size(name)) == (result, len(result))
        assert sets.jaccard(1, 0) == len(wanted[0] & wanted[1]) / len(wanted[0] | wanted[1])


@pytest.fixture
def files(tmp_path):
    for name, text in {
        "a.msfa": ">maskedsuperstring k=3 mode=bidirectional\nAACcg",
        "=b.fa": ">b\nCGGTA",
        "k4.msfa": ">maskedsuperstring k=4 mode=bidirectional\nAAccg",
        "literal.msfa": ">maskedsuperstring k=3 mode=unidirectional\nAACcg",
        "k4.txt": "ACGT 3",
        "k2.txt": "AC\nCA",
        "bad.txt": "ACG 1\n" * 20_000 + "ACGT 1",
        "cut.txt": ">1\nACG\n>1\nCGT\n>1",
        "real.txt": "ACG 1\nCGT 2.5",
        "uneven.txt": "ACG 5\nCCCC 1\nTTG 2",
        "rare.txt": "AAC 1\nGGG 1",
        "common.txt": "AAC 2\nTTT 1",
        "list.txt": "AACC\nTTTT",
        "reads.fa": ">1\nACGT\n>2\nCCCC\n" * 2,
        "a.gfa": "H\tVN:Z:1.0\tKL:i:3\nS\t0\tGGCA\tKC:i:18",
        "letters": "ACGA",
        "mask": "110",
        "empty": "",
    }.items():
        (tmp_path / name).write_text(text + "\n")


def test_the_set_command(files, cli, tmp_path):
    done = cli("set", "symdiff", "a.msfa", "=b.fa", "-o", "s.msfa.gz", "--json", "r.json")
    header, string = gzip.decompress((tmp_path / "s.msfa.gz").read_bytes()).decode().splitlines()
    assert header.endswith("k=3 mask=min-one mode=bidirectional")
    assert sorted(marked(string, 3, True)) == ["AAC", "GTA"]
    report = json.loads((tmp_path / "r.json").read_text())
    assert (report["sizes"], report["kmers"], report["jaccard"]) == ([3, 3], 2, 0.5)
    assert "Jaccard index 0.5" in done.err
    table = cli("set", "jaccard", "a.msfa", "=b.fa").out.splitlines()
    assert table[1:] == ["a.msfa\t./=b.fa\t3\t3\t2\t4\t0.500000"]


@pytest.mark.parametrize("to", ["msfa", "kmers", "gfa"])
def test_an_empty_result_is_a_set_too(to, files, cli):
    assert cli("set", "diff", "a.msfa", "a.msfa", "--to", to, "-o", "none").status == 0
    done = cli("set", "union", "none", "a.msfa", "--to", "kmers")
    assert done.out.split() == ["AAC", "ACC", "CCG"]
    assert cli("set", "union", "none", "none", "-k3").status == 0
    assert cli("convert", "none").status == (to == "kmers")


def test_the_threshold_may_empty_a_set_and_spares_a_graph(files, cli):
    done = cli("set", "union", "rare.txt", "common.txt", "a.gfa", "-z2", "--to", "kmers")
    assert done.out.split() == ["AAC", "GGC", "GCA"]
    assert "no k-mer of rare.txt occurs 2 times" in done.err


def test_a_list_of_longer_kmers_gets_a_warning(files, cli):
    done = cli("set", "intersect", "a.msfa", "list.txt", "--to", "kmers")
    assert done.out.split() == ["AAC", "ACC"]
    assert "list.txt looks like a list of 4-mers, but a.msfa has k=3" in done.err
    assert "warning" not in cli("set", "intersect", "a.msfa", "list.txt", "-k3").err


def test_an_empty_split_form_shows_its_k(files, cli, tmp_path):
    done = cli("set", "diff", "a.msfa", "a.msfa", "-o", "l", "--mask-output", "m")
    again = read_set([tmp_path / "l", tmp_path / "m"])
    assert (again.k, len(again), "warning" in done.err) == (3, 0, False)


@pytest.mark.parametrize(
    ("command", "status", "message"),
    [
        ("set union a.msfa k4.msfa", 1, "a.msfa has k=3, but k4.msfa has k=4"),
        ("set union a.msfa k4.txt", 1, "k4.txt has k=4"),
        ("set union a.msfa k2.txt", 1, "no k-mers in k2.txt"),
        ("set diff a.msfa literal.msfa", 1, "literal.msfa holds literal k-mers"),
        ("set union =b.fa =b.fa", 2, "give k"),
        ("set union a.msfa", 2, "two or more"),
        ("set union a.msfa mask", 1, "split form"),
        ("set union a.msfa =b.fa -o a.msfa", 2, "also an input"),
        ("convert literal.msfa -C", 1, "(-C) was asked for"),
        ("convert a.msfa -z 2", 2, "no counts"),
        ("convert a.msfa --to kmers --counts", 2, "no counts"),
        ("convert a.gfa --to kmers --counts", 2, "no counts"),
        ("set union a.msfa a.gfa -z 2", 2, "no counts"),
        ("set union empty empty", 2, "give k"),
        ("convert rare.txt -z 2", 1, "the highest count is 1"),
        ("convert uneven.txt -k3", 1, "line 2 is not a 3-mer"),
        ("convert reads.fa -k3", 1, "give --from sequences"),
        ("mask a.msfa -s pulp --backend nope", 2, "nope"),
        ("convert a.msfa --counts", 2, "no place for counts"),
        ("convert a.msfa --to split", 2, "--mask-output"),
        ("convert letters mask", 1, "4 bases, but the mask mask has 3"),
        ("convert letters k2.txt --from split", 1, "only 0 and 1"),
        ("convert bad.txt", 1, "line 20001 is not a 3-mer"),
        ("convert cut.txt", 1, "cut short"),
        ("convert empty -k3", 1, "empty is empty"),
        ("convert empty", 1, "empty is empty"),
        ("convert real.txt", 1, "line 2 is not a 3-mer with a whole count"),
    ],
)
def test_clear_errors(command, status, message, files, cli):
    done = cli(*command.split())
    assert (done.status, done.out) == (status, "")
    assert message in done.err
