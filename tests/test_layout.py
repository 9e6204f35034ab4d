"""The package's shape: imports point one way, and the public names are listed."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import networkx

import kwalk

ROOT = Path(__file__).parent.parent
# A part may import the parts before it, and the shared modules that are not listed.
LAYERS = """native sequences proof kmers correction graph export solvers masks evaluation lab sets
index assembly api each commands cli""".split()  # noqa: SIM905


def test_imports_point_against_the_flow_of_data():
    for path in (ROOT / "kwalk").rglob("*.py"):
        part = path.relative_to(ROOT / "kwalk").parts[0].removesuffix(".py")
        if not part.startswith("__"):
            later = LAYERS[LAYERS.index(part) + 1 :] if part in LAYERS else LAYERS
            imported = re.findall(r"^\s*(?:from|import) kwalk\.(\w+)", path.read_text(), re.M)
            assert not set(imported) & set(later), path


def test_verify_shares_no_code_with_the_solvers_or_their_table():
    script = "import sys, kwalk; kwalk.verify; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=ROOT)
    folder = ROOT / "kwalk" / "evaluation"
    sources = [
        path.read_text() for path in [folder / "verification.py", *folder.glob("checker/*.py")]
    ]
    assert "kwalk.proof.strays" in loaded
    # A certificate of version 1 needs a search, whose tree is then checked like any other.
    sources[0] = sources[0].replace("from kwalk.solvers.certifying import with_tree", "")
    for text in (loaded, *sources):
        assert not re.findall(r"kwalk\.(?:solvers|graph|masks|api|kmers\.(?:table|store))", text)


def test_every_folder_is_a_layer_and_has_tests_in_a_folder_of_its_name():
    folders = {path.parent.name for path in (ROOT / "kwalk").glob("*/__init__.py")}
    assert folders == set(LAYERS) - {"api", "cli"}
    assert {path.parent.name for path in (ROOT / "tests").glob("*/test_*.py")} <= folders


def test_every_public_name_loads_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text()
    for name in kwalk.__all__:
        assert getattr(kwalk, name).__doc__
        assert f"`{name}" in manual


def test_every_type_that_a_public_function_returns_is_public():
    for name in kwalk.__all__:
        returned = str(getattr(getattr(kwalk, name), "__annotations__", {}).get("return"))
        assert set(re.findall(r"kwalk[\w.]*\.(\w+)", returned)) <= set(kwalk.__all__), name


def test_the_proof_package_imports_no_solver_and_has_no_floating_point():
    for path in (ROOT / "kwalk" / "proof").glob("*.py"):
        tree = ast.parse(path.read_text())
        imported = re.findall(r"^\s*(?:from|import) (\w+)", path.read_text(), re.M)
        assert not set(imported) & {"highspy", "ortools", "pulp", "scipy", "networkx", "math"}
        for node in ast.walk(tree):
            assert not isinstance(node, ast.Div), path
            is_fraction = isinstance(node, ast.Constant) and isinstance(node.value, float)
            assert not is_fraction or path.name == "table.py", path  # which sizes its memory


def test_the_readers_import_each_other_in_no_circle():
    graph = networkx.DiGraph()
    for path in (ROOT / "kwalk" / "sequences").glob("*.py"):
        for module in re.findall(r"from kwalk\.sequences(?:\.| import )(\w+)", path.read_text()):
            graph.add_edge(path.stem, module)
    assert networkx.is_directed_acyclic_graph(graph) and "alignments" in graph


def test_the_parts_of_the_solvers_import_each_other_in_no_circle():
    graph = networkx.DiGraph()
    for path in (ROOT / "kwalk" / "solvers").glob("*/*.py"):
        for part in re.findall(
            r"from kwalk\.solvers\.(annealing|euler|mip|scs|stages|strays)\.", path.read_text()
        ):
            graph.add_edges_from([(path.parent.name, part)] * (part != path.parent.name))
    assert (
        networkx.is_directed_acyclic_graph(graph)
        and len(graph) == 6
        and not graph.in_degree("stages")
    )
