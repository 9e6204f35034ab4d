"""Sample sheets, as pipelines, spreadsheets and people write them."""

import csv
import io
import shutil
from pathlib import Path

import pytest
from oracles import CASES

import kwalk

A, B, BOTH = ["a.fa"], ["b.fa"], ["a.fa", "b.fa"]
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def folder(cli):
    shutil.copytree(CASES / "slips", ".", dirs_exist_ok=True)
    Path("my a.fa").write_text(">a\nACGT\n")


def read(sheet):
    sheet = Path(sheet) if sheet.startswith("sheet_") else io.BytesIO(sheet.encode())
    return {name: list(map(str, own)) for name, own in kwalk.read_sample_sheet(sheet).items()}


@pytest.mark.parametrize(
    ("sheet", "samples"),
    [
        ("sheet_two_separators.csv", {"S1": BOTH}),
        ("sheet_space_then_comma.txt", {"S1": BOTH}),
        ("sheet_kmtricks_tight.txt", {"S1": BOTH}),
        ("sheet_kmtricks.txt", {"S1": A}),
        ("sheet_dash.csv", {"S1": A}),
        ("sheet_extra_column.csv", {"S1": BOTH}),
        ("sheet_sourmash.csv", {"S1": A}),
        ("sheet_column_order.csv", {"S1": A}),
        ("sheet_lanes.csv", {"S1": BOTH}),
        ("sheet_na.tsv", {"S1": A}),
        ("sheet_sep_line.csv", {"S1": A}),
        ("sheet_colon.txt", {"S1": BOTH}),
        ('"","sample","file"\n"1","x","a.fa"\n"2","y","b.fa"\n', {"x": A, "y": B}),
        ('"sample" "file"\n"1" "x" "a.fa"\n"2" "y" "b.fa"\n', {"x": A, "y": B}),
        (",strain,path\n0,x,a.fa\n", {"x": A}),
        ("Run 7\n\nSample ID;Read 1;Read 2\nx;a.fa;b.fa\n;;\n", {"x": BOTH}),
        ("patient,sample,lane,fastq_1\np,x,1,a.fa\np,y,1,b.fa\n", {"x": A, "y": B}),
        ("sample,fastq_1,long_reads\nx,a.fa,b.fa\ny,,b.fa\n", {"x": BOTH, "y": B}),
        ("name,reference_path\nx,a.fa\n", {"x": A}),
        ("sample,file\nx,a.fa,b.fa\n", {"x": BOTH}),
        ("run\tfastq_path\tfastq_md5\nx\ta.fa;b.fa\t12;34\n", {"x": BOTH}),
        ('name,note,file\nx,"two\nlines, b.fa",a.fa\n', {"x": A}),
        ('sample,file\n"#1",a.fa\n# y,b.fa\n', {"#1": A}),
        ("#sample\tfile\nx\ta.fa\n", {"x": A}),
        ("sample,file\nx,a.fa\nsample,file\ny,b.fa\n", {"x": A, "y": B}),
        ("file\na.fa\nb.fa\n", {"a": A, "b": B}),
        ("fastq_1,fastq_2\na.fa,b.fa\n", {"a": BOTH}),
        ("# the files, by path\nmy a.fa\nx y,my a.fa\n", {"my a": ["my a.fa"], "x y": ["my a.fa"]}),
        ("x\ta.fa\nx\tb.fa\n", {"x": BOTH}),
        ("x a.fa\tb.fa\n", {"x": BOTH}),
        ("a.fa b.fa\n", {"a": BOTH}),
        ("a.fa,b.fa;q.fa\n", {"a": [*BOTH, "q.fa"]}),
        ("a.fa\t./a.fa\n", {"a.fa": A}),
        ("x\t-\n", {"x": ["-"]}),
    ],
)
def test_sheets_are_read(sheet, samples):
    assert read(sheet) == samples


@pytest.mark.parametrize("dialect", ["excel", "excel-tab", "unix"])
def test_any_name_that_csv_writes_comes_back(dialect):
    names = ["a, b", 'say "x"', "é;1", "007", "NA", "a.fa", "x: y"]
    csv.writer(text := io.StringIO(), dialect).writerows(
        [("fasta", "name"), *(("my a.fa", name) for name in names)]
    )
    assert read(text.getvalue()) == {name: ["my a.fa"] for name in names}


@pytest.mark.parametrize(
    ("sheet", "samples", "warning"),
    [
        ("sheet_missing_first_mate.tsv", {"missing_R1.fa": B}, "as no file is called so"),
        ("sheet_hash_name.csv", {"2": B}, "line 2 is taken for a comment"),
        ("x : a.fa ! 3\n", {"x": A}, "threshold after '!' is not used; give -z"),
        ("name,genome_filename,protein_filename\nx,a.fa,b.fa\n", {"x": A}, "are not read"),
    ],
)
def test_what_may_lose_a_file_is_a_warning(sheet, samples, warning):
    with pytest.warns(kwalk.InputWarning, match=warning):
        assert read(sheet) == samples


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("sheet_typo.csv", "line 2: no file is called 'typo.fa'"),
        ("x,a.fa;typo.fa\n", "no file is called 'typo.fa'"),
        ("x typo.fa,b.fa\n", "no file is called 'typo.fa'"),
        ("sample,fastq_1,nanopore\nx,a.fa,typo.fq.gz\n", "no file is called 'typo.fq.gz'"),
        ("sample,file\nx,NA\n", "the sample 'x' has no file"),
        ("sample,file\n", "names no files"),
        ("a.fa\n./a.fa\n", "two samples are called 'a'"),
    ],
)
def test_faults_are_named(sheet, message):
    with pytest.raises(kwalk.InputError, match=message):
        read(sheet)


def test_every_command_takes_the_same_sheet(cli):
    Path("s.csv").write_text("sample,fastq_1,kind\nS1,a.fa,x\nS2,b.fa,x\nS1,b.fa,x\n")
    given = "--files-from", "s.csv", "-k", 11, "-C"
    assert cli("index", "--samples", *given, "-o", "x.kwi").status == 0
    assert cli("query", "--summary", "x.kwi", "q.fa").out == (
        "a\tS1\t4\t4\nb\tS1\t4\t4\nb\tS2\t4\t4\n"
    )
    assert cli("set", "jaccard", *given).out.endswith("S1\tS2\t8\t4\t4\t8\t0.500000\n")
    assert cli("set", "similarity", *given).out == cli("set", "similarity", "x.kwi").out
