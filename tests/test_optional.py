import sys

import pytest

import kwalk
from kwalk.optional import import_optional


def test_a_missing_library_is_named_with_what_needs_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools.sat.python.cp_model", None)
    with pytest.raises(kwalk.KwalkError, match="the solver cp-sat needs OR-Tools, which is not"):
        import_optional("ortools.sat.python.cp_model", "the solver cp-sat")


def test_a_library_that_is_there_is_returned():
    assert import_optional("lzma", "xz") is sys.modules["lzma"]


@pytest.mark.parametrize(
    ("ending", "modules"),
    [("zst", ["compression.zstd", "backports.zstd"]), ("xz", ["lzma"]), ("bz2", ["bz2"])],
)
def test_a_python_without_a_codec_says_so_before_any_work(ending, modules, cli, monkeypatch):
    assert cli("solve", "-k", 3, "-", "-o", f"a.msfa.{ending}", stdin=b"ACGT").status == 0
    for module in modules:
        monkeypatch.setitem(sys.modules, module, None)
    writing = cli("solve", "-k", 3, "-", "-o", f"b.msfa.{ending}", stdin=b"ACGT")
    for done in (writing, cli("convert", f"a.msfa.{ending}")):
        assert done.status == 1 and done.err.count("\n") == 1 and "not installed" in done.err


def test_pictures_need_no_latex_whatever_matplotlib_is_set_to(monkeypatch):
    import matplotlib

    monkeypatch.setenv("PATH", "")
    with matplotlib.rc_context({"text.usetex": True}):
        assert kwalk.draw_merges(["ACG", "CGT"]).render("png").startswith(b"\x89PNG")
