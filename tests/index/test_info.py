"""What kwalk's files say of themselves."""

import json
from pathlib import Path

import pytest
from oracles import CASES, LAMBDA

import kwalk

FORMATS = CASES / "formats"


@pytest.mark.parametrize(
    ("file", "facts"),
    [
        ("kmers-1.kwi", {"kind": "k-mer index", "version": 1, "k": 4, "kmers": 5, "counts": True}),
        ("samples-2.kwi", {"version": 2, "samples": {"left": 580, "right": 580}}),
        ("samples-3.kwi", {"version": 3, "mode": "canonical"}),
        ("reads-1.kwi", {"kind": "read index", "version": 1, "reads": 4}),
        ("certificate-3.json", {"kind": "certificate", "version": 3}),
        ("solve-report-1.json", {"kind": "report", "version": 1}),
    ],
)
def test_the_stored_samples(file, facts):
    assert facts.items() <= kwalk.file_info(FORMATS / file).items()


@pytest.mark.parametrize("name", ["set.msfa.gz", "set.gfa"])
def test_sets_are_counted(cli, name, canonical):
    kmers = kwalk.read_set(LAMBDA, 7, canonical=canonical)
    kwalk.write_set(kwalk.remask(kwalk.solve(kmers, solver="euler"), "max-one"), name)
    mode = "canonical" if canonical else "literal"
    assert f"\nk\t7\nmode\t{mode}\nkmers\t{len(kmers)}\n" in cli("info", name).out
    assert json.loads(cli("info", name, "--json", "-").out)["kmers"] == len(kmers)


def test_other_files_are_refused(cli):
    Path("x.json").write_text('{"k": 3}')
    Path("cut.kwi").write_bytes((FORMATS / "kmers-1.kwi").read_bytes()[:10])
    for file, message in (
        (LAMBDA, "kwalk's files"),
        ("x.json", "kwalk's"),
        ("cut.kwi", "cut short"),
    ):
        assert (done := cli("info", file)).status == 1 and message in done.err
