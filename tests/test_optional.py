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
