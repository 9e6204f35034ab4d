"""A public function takes any way to write a flag or a number, or says what is wrong with it.

The suite's own check adds that no such value makes a kernel compile.
"""

import inspect

import numpy as np
import pytest

import kwalk
from kwalk.index.queries import Queries

READS = ["GATTACAGGCTTCA", "ACAGGCTTCAGT", "TTCAGTCCA"]
CALLS = {
    "OverlapGraph": lambda f, **o: f(READS, **o).overlaps().tolist(),
    "draw_merges": lambda f, **o: bool(f(READS, **o)),
    "scs": lambda f, **o: f(READS, **o).length,
    "KGraph": lambda f, **o: set(f(READS, **{"k": 4} | o).kmers()),
    "KmerIndex.build": lambda f, **o: list(f(READS, **{"k": 4} | o)),
    "ReadIndex.build": lambda f, **o: f(READS, **{"k": 4} | o).count(["TGAA"]).tolist(),
    "assemble": lambda f, **o: f(READS * 2, **{"k": 7} | o).contigs,
    "bound": lambda f, **o: f(READS, **{"k": 4} | o),
    "compare": lambda f, **o: [t.length for t in f(kwalk.Case.of_strings(READS), [4], **o)],
    "compare_sets": lambda f, **o: f(READS, **{"k": 4} | o).jaccard(0, 1),
    "correct_reads": lambda f, **o: f(READS, "out.fa", **{"k": 7} | o),
    "filter_reads": lambda f, **o: f(READS[0], READS, "out.fa", **{"k": 4} | o),
    "find_unitigs": lambda f, **o: len(f(kwalk.KGraph(READS, 4), **o)),
    "find_worst_case": lambda f, **o: f("greedy", 3, trials=5, **{"k": 4} | o).ratio,
    "kmer_spectrum": lambda f, **o: f(READS, **{"k": 4} | o).tolist(),
    "read_set": lambda f, **o: len(f(READS, **{"k": 4} | o)),
    "remask": lambda f, **o: str(f("GATTACagg", **{"k": 4} | o).superstring),
    "solve": lambda f, **o: f(READS, **{"k": 4} | o).length,
    "sweep_penalties": lambda f, **o: len(f(kwalk.KGraph(READS, 4), [0, 2], **o)),
    "verify": lambda f, **o: bool(f("GATTAcag", "GATTACAG", **{"k": 4} | o)),
    "write_set": lambda f, **o: f(kwalk.read_set(READS, 4), "out.gfa", **o),
}


def spellings(name, default):
    """Pairs of a usual value and another way to write it."""
    if isinstance(default, bool) or name == "canonical":
        unset = None if default is None else False
        return [(True, 1), (True, np.True_), (False, 0), (unset, None)]
    if name == "threads":
        return [(1, None), (2, np.int32(2)), (2, np.uint64(2))]
    usual = {"k": 5, "min_count": 1}.get(name, default)
    return [(usual, kind(usual)) for kind in (np.int8, np.uint64)] if type(usual) is int else []


def outcome(call, function, **option):
    try:
        return call(function, **option)
    except kwalk.KwalkError as error:
        return type(error)


@pytest.mark.filterwarnings("ignore::kwalk.InputWarning")
@pytest.mark.parametrize("name", CALLS)
def test_options_mean_the_same_however_they_are_written(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    owner, _, method = name.partition(".")
    call, function = CALLS[name], getattr(kwalk, owner)
    function = getattr(function, method) if method else function
    parameters = inspect.signature(function).parameters
    for option in parameters.keys() - {"size", "trials"}:
        for usual, odd in spellings(option, parameters[option].default):
            expected = outcome(call, function, **{option: usual})
            assert outcome(call, function, **{option: odd}) == expected, (option, odd)
    if "threads" in parameters:
        assert outcome(call, function, threads=0) is kwalk.OptionError


@pytest.mark.parametrize("number", [10**12, -2, 2**63 - 1])
def test_no_number_reaches_a_kernel_unchecked(number):
    index = kwalk.KmerIndex.build({"a": READS[0], "b": READS[1:]}, 4, counts=True)
    reads, queries = kwalk.ReadIndex.build(READS, 4), Queries.of_kmers(["GATT"], 4)
    for call in (
        index.counts_at,
        index.sets_at,
        index.counts_of,
        index.kmers,
        index.sample_sets.table,
        index.sample_sets.totals,
        reads.reads,
        lambda numbers: index.find(queries, 0, numbers[0]),
        lambda numbers: next(reads.find(queries, numbers)),
    ):
        with pytest.raises(IndexError):
            call(np.array([number]))


def test_every_row_of_an_index_can_be_asked_for():
    index = kwalk.KmerIndex.build(READS, 4, counts=True)
    assert set(index.counts_at(np.arange(-1, index.length + 1))) == {0, 1, 2, 3}


def test_a_string_can_be_traced():
    graph = kwalk.KGraph(["ACG", "CGA", "TTG"], 3)
    for given in ("ACGATTG", "ACgaTtg", kwalk.MaskedSuperstring.from_string("ACgaTtg")):
        walk = graph.trace(given)
        assert list(walk.vertices()) == ["AC", "CG", "GA", "TT", "TG"] and graph.is_correct(walk)
    for bad in ("GGGG", "ACGAtt", "", "AC-G", 7, kwalk.MaskedSuperstring.from_string("ACGa")):
        with pytest.raises(kwalk.InputError):
            graph.trace(bad)
