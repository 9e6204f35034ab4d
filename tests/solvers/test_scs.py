"""Whole-string superstrings against brute force, and their input and command."""

import gzip
import io
import itertools
import json
import random
from pathlib import Path

import pytest
from checks import by_turns
from generators import dna, reads
from oracles import CASES, mirror, optimum, overlap

from kwalk import InputError, InputWarning, OptionError, scs
from kwalk.graph.overlap import OverlapGraph
from kwalk.lab.families import generate
from kwalk.sequences.strands import other_strands
from kwalk.sequences.strings import read_strings
from kwalk.solvers import covering
from kwalk.solvers.schedule import GREEDY, LIBRARIES, SCHEDULES, Turn
from kwalk.solvers.scs.heuristics import euler_layout

COVERING = Turn("covering:Covering")
LONG_TIME = "ng_lon _long_ a_long long_l ong_ti ong_lo long_t g_long g_time ng_tim"


def instances(seed, count):
    """Short strings over few letters, half of them periodic."""
    rng = random.Random(seed)
    for _ in range(count):
        alphabet = rng.choice(["AT", "AC", "ACGT"])
        units = [
            dna(rng, rng.choice([1, 2, 3, 4, 8, 8]), alphabet) for _ in range(rng.randint(1, 7))
        ]
        yield [(unit * 8)[: rng.randint(3, 8)] for unit in units]


def holds_all(text, strings, canonical):
    return all(s in text or (canonical and mirror(s) in text) for s in strings)


def shortest(strings, canonical):
    return optimum([strings[i] for i in OverlapGraph(strings, canonical).kept], canonical)


@pytest.mark.parametrize("solver", SCHEDULES)
def test_published_examples(solver):
    assert scs(["ACGTGTG", "CGTGTGC", "GTGCCA", "CCACGG"], solver=solver).length == 13
    result = scs(LONG_TIME.split(), solver=solver)
    assert (len(result.string), result.optimal) == (16, True)
    assert holds_all(result.string, LONG_TIME.split(), False)


def test_heuristics_and_bound_enclose_the_optimum(canonical):
    for strings in instances(1, 400):
        best = shortest(strings, canonical)
        greedy, euler = (scs(strings, canonical=canonical, solver=s) for s in ("greedy", "euler"))
        assert greedy.lower_bound == euler.lower_bound <= best <= euler.length <= greedy.length
        for layout in (greedy.layout, euler_layout(greedy.layout.graph)):
            assert len(layout.spell()) == layout.length
            assert holds_all(layout.spell(), strings, canonical)


@pytest.mark.parametrize("solver", ["auto", "cp-sat", "pulp"])
def test_exact_solvers_prove_the_optimum(solver, canonical):
    for strings in instances(2, 40):
        result = scs(strings, canonical=canonical, solver=solver)
        assert len(result.string) == result.lower_bound == shortest(strings, canonical)
        assert holds_all(result.string, strings, canonical)


def test_each_greedy_merge_has_the_longest_overlap_left(canonical):
    def sides(string):
        return {string, mirror(string)} if canonical else {string}

    for strings in instances(3, 150):
        result = scs(strings, canonical=canonical, solver="greedy")
        pool = [strings[i] for i in result.layout.graph.kept]
        for merge in result.merges():
            pairs = [(a, b) for a in pool for b in pool if a != b]
            longest = max(overlap(x, y) for a, b in pairs for x in sides(a) for y in sides(b))
            assert merge.overlap == longest
            pool = [s for s in pool if not sides(s) & {merge.left, merge.right}] + [merge.merged]
        assert len(pool) == 1
        assert result.string in sides(pool[0])


def test_euler_meets_the_bound_on_the_kmers_of_one_string(canonical):
    rng = random.Random(4)
    for _ in range(100):
        text = dna(rng, 60, "AC")
        kmers = {text[i : i + 6] for i in range(55)}
        words = sorted(kmers)
        ins, outs = (sorted(w[cut] for w in words) for cut in (slice(1, 6), slice(5)))
        if sum(abs(ins.count(v) - outs.count(v)) for v in {*ins, *outs}) <= 2:  # an Euler path
            assert euler_layout(OverlapGraph(words, canonical)).length == len(words) + 5


def test_reads_are_solved_optimally_without_a_model(canonical):
    rng = random.Random(5)
    strings = reads(rng, dna(rng, 5000), 1500, 40, 0.01)
    result = scs(strings, canonical=canonical, solver="cp-sat")
    assert result.optimal
    assert holds_all(result.string, strings, canonical)


@pytest.mark.parametrize("all_held", [0, 1000])
@pytest.mark.parametrize("engine", ["auto", "cp-sat", "pulp"])
def test_the_model_alone_proves_the_optimum(engine, canonical, all_held, monkeypatch):
    monkeypatch.setattr(covering, "_FEW_SIDES", all_held)
    for strings in instances(6, 150 if engine == "auto" else 25):
        graph = OverlapGraph(strings, canonical)
        found = by_turns(graph, LIBRARIES.get(engine, COVERING), opening=(GREEDY,))
        assert len(found.string) == found.lower_bound == shortest(strings, canonical)
        assert holds_all(found.string, strings, canonical)


def test_palindromes_of_odd_length_are_counted_whole():
    rng = random.Random(7)
    for _ in range(150):
        strings = [(dna(rng, rng.randint(1, 3), "ATN") * 7)[: rng.randint(3, 7)] for _ in range(5)]
        graph = OverlapGraph(strings, canonical=True)
        others = [strings[i][::-1].translate(str.maketrans("AT", "TA")) for i in graph.kept]
        choices = itertools.product(*zip([strings[i] for i in graph.kept], others, strict=True))
        result = scs(graph)
        assert result.length == result.lower_bound == min(optimum(c, False) for c in choices)


@pytest.mark.parametrize("solver", ["auto", "cp-sat", "pulp"])
def test_strays_beside_many_reads_are_joined_optimally(solver, canonical):
    rng = random.Random(8)
    strings = reads(rng, dna(rng, 5000), 1500, 40, 0.01)
    # No read overlaps a repeat of ambiguity codes, so the two optima add up.
    strays = ["RRYRRYRRYRR", "RYRRYRRYRRY", "KMMKMMKMM", "KKKKKKKKM", "MKKKKKKKK", "K" * 9]
    alone = scs(strings, canonical=canonical, solver="euler")
    result = scs(strings + strays, canonical=canonical, solver=solver)
    apart = scs(strays, canonical=canonical)
    assert alone.optimal
    assert (result.optimal, result.proof) == (True, "search")
    assert len(result.string) == alone.length + apart.length
    assert all(s in result.string or other_strands([s])[0] in result.string for s in strays)
    assert holds_all(result.string, strings, canonical)


def test_what_misleads_greedy_is_solved_at_any_size(canonical):
    strings = generate("greedy-bad", 900, 30)
    result = scs(strings, canonical=canonical)
    assert result.optimal
    assert result.length < scs(strings, canonical=canonical, solver="greedy").length
    assert holds_all(result.string, strings, canonical)


def test_a_search_that_is_cut_short_keeps_a_true_bound(canonical):
    graph = OverlapGraph(generate("tandem", 9, 12), canonical)
    best, turns = shortest(graph.strings, canonical), []
    for work in (0, 0.003, 0.005, 0.01, 10):
        turns.append(COVERING._replace(work=work))
        found = by_turns(graph, *turns, opening=(GREEDY,))
        assert found.lower_bound <= best <= found.length
    assert found.optimal


@pytest.mark.parametrize("size", [30, 3000])
def test_the_time_limit_leaves_a_gap(size):
    stopped = scs(generate("tandem", size, 12), solver="cp-sat", time_limit=0)
    assert stopped.lower_bound < stopped.length


def test_command_says_what_the_proof_rests_on_or_how_to_search_on(cli):
    for solver, proof in (("auto", "search"), ("euler", None)):
        done = cli(
            "scs", "-", "-s", solver, "--json", "r.json", stdin=b"ababa\nbabab\ncdcdc\ndcdcd"
        )
        assert json.loads(Path("r.json").read_text())["proof"] == proof
        assert ("run it again with: -s auto" in done.err) == (proof is None)


def read(data, **options):
    return read_strings(io.BytesIO(data), **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_text_lines_are_kept_whole(encoding, line_end, small_chunks):
    small_chunks(3)
    lines = ["#1 Straße", "x", "> 日本語 🧬", "a\tB  c\u2028d", "@;"]
    data = (line_end * 2).join(lines).encode(encoding)
    assert read(data) == read(gzip.compress(data)) == lines


def test_records_of_any_alphabet(small_chunks):
    small_chunks(5)
    assert read(b"; note\n>p\nMKVL\nEEF*\n>q\nPEptIDE") == ["MKVLEEF*", "PEptIDE"]
    assert read(b"@r\nACnN\n+\n@III\n") == ["ACnN"]


@pytest.mark.parametrize(
    ("data", "message", "options", "strings"),
    [
        (b"a\ncaf\xe9", "line 2 has the byte 0xe9", {"encoding": "cp1252"}, ["a", "café"]),
        (b"@ann\n@bob", "--from lines", {"input_format": "lines"}, ["@ann", "@bob"]),
        (b">a\n>b", "no sequence", {"input_format": "lines"}, [">a", ">b"]),
        (b"> so\nlife is", "reads like text", {"input_format": "records"}, ["lifeis"]),
        (b"<html>", "web page.*--from lines", {"input_format": "lines"}, ["<html>"]),
    ],
)
def test_an_ambiguous_file_needs_an_option(data, message, options, strings):
    with pytest.raises(InputError, match=message):
        read(data)
    assert read(data, **options) == strings


def test_doubtful_readings_give_warnings():
    with pytest.warns(InputWarning, match="line 2; --keep-spaces"):
        assert read(b"a b\n c \n \n") == ["a b", "c"]
    assert read(b"a b\n c \n", keep_spaces=True) == ["a b", " c "]
    with pytest.warns(InputWarning, match="line 2 looks like a header"):
        assert read(b"title\n>a\nACGT\n") == ["title", ">a", "ACGT"]
    with pytest.warns(InputWarning, match="read as protein"):
        assert read(b"> so\nlife\n") == ["life"]
    with pytest.warns(InputWarning, match="read as protein"):
        assert read(b"> so\n> what\nLIFE\n") == ["LIFE"]


def test_command_counts_characters_and_shows_merges(cli):
    done = cli(
        "scs", "-", "--show-merges", "--json", "r.json", stdin="жя ю\n".encode() * 2 + "юЖ".encode()
    )
    assert done.out.encode("latin-1").decode() == "жя юЖ\n"
    assert "merge 1: 'жя ю' + 'юЖ', overlap 1: 'жя юЖ'" in done.err
    sample = json.loads((CASES / "formats" / "scs-report-1.json").read_text())
    added = {"seconds": 0, "proof": "counting", "checked": True}
    added |= {"string_from": "euler", "bound_from": "counting"}
    assert json.loads(Path("r.json").read_text()) | {"seconds": 0} == sample | added


def test_command_uses_both_strands_and_exports_the_instance(cli):
    assert len(cli("scs", "-", "-C", stdin=b"AACCG\nTTCGG\n").out) == len("AACCGAA\n")
    assert cli("scs", "-", "--tsplib", "a.atsp", stdin=b"abc\nbcde\n").out == "abcde\n"
    weights = Path("a.atsp").read_text().split("SECTION")[1].split()
    assert [weights[i] for i in (1, 2, 3, 5, 6, 7)] == ["3", "4", "0", "2", "0", "3"]


@pytest.mark.parametrize(
    ("options", "stdin", "status", "message"),
    [
        (["-C"], b"hello\n", 1, "no complement"),
        ([], b"\n\n", 1, "standard input is empty"),
        (["-s", "best"], b"a\n", 2, "unknown solver"),
        (["--encoding", "nope"], b"a\n", 2, "unknown encoding"),
    ],
)
def test_command_errors(cli, options, stdin, status, message):
    done = cli("scs", "-", *options, stdin=stdin)
    assert (done.status, done.out) == (status, "")
    assert message in done.err


def test_a_named_seven_bit_encoding_is_used():
    assert read("日本\n本語\n".encode("iso2022_jp"), encoding="iso2022_jp") == ["日本", "本語"]


@pytest.mark.parametrize("fields", [b" k=3", b""])
def test_a_masked_superstring_is_read_through_its_mask(fields, small_chunks):
    small_chunks(5)
    data = b">a\nacGT\n>none\n>maskedsuperstring" + fields + b"\nACgatTcc\n>b\nGg\n"
    assert read(data) == ["acGT", "ACGA", "TCC", "Gg"]


@pytest.mark.parametrize(
    "given", [{"name": "ACGT"}, io.StringIO("ab\nbc\n"), Path("a.txt"), [Path("a.txt")], [1], None]
)
def test_what_is_not_strings_is_refused(given):
    with pytest.raises(InputError, match=r"values\(\)|read_strings"):
        scs(given)


def test_a_wrong_back_end_is_an_error_without_a_gap():
    with pytest.raises(OptionError, match="no back end 'nope'"):
        scs(["ab", "bc"], solver="pulp", backend="nope")


def test_the_limit_of_tsplib_is_not_blamed_on_the_solver(cli):
    lines = "\n".join(f"x{number}y" for number in range(5001)).encode()
    done = cli("scs", "-", "--tsplib", "a.atsp", stdin=lines)
    assert done.err.endswith("a TSPLIB file takes at most 5,000\n")
