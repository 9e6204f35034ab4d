"""A k-graph's exact models as files, for other programs to solve."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from kwalk.errors import OptionError
from kwalk.export.tsplib import MOST_EXPORTED_NODES, tsplib_chunks
from kwalk.graph.kgraph import as_graph
from kwalk.kmers.input_kinds import KmerHolder
from kwalk.sequences.output import Destination, output_format, write_outputs
from kwalk.settings import FORMULATIONS, check_choice
from kwalk.solvers.formulations import Formulation, formulation_of, tour_problem
from kwalk.solvers.kmer_problem import KmerProblem
from kwalk.spellings import also_spelled

_FORMATS = ("lp", "mps", "tsplib")


@also_spelled(format="to")
def write_model(
    graph: KmerHolder, path: Destination, *, to: str | None = None, formulation: str | None = None
) -> None:
    """Write a model whose optimum is the length of the graph's shortest k-superstring.

    `to` is "lp", "mps" (free format) or "tsplib"; by default the ending of `path` decides, or else
    it is "lp". `formulation` is "covering" or "tsp". In a TSPLIB file the depot is followed by
    `graph.kmers()`, each with its reverse complement after it if the graph is canonical.

    Raises OptionError for a bad argument or too large a graph, and OutputError.
    """
    format = model_format(path, to, formulation)
    problem = KmerProblem(as_graph(graph), threads=1)
    if format == "tsplib":
        chunks = tsplib_chunks(tour_problem(problem, MOST_EXPORTED_NODES))
    else:
        chunks = _linear_chunks(formulation_of(problem, formulation), format)
    write_outputs((path, chunks))


def model_format(path: Destination, format: str | None, formulation: str | None) -> str:
    """The format that `write_model` would use. Raises OptionError if the arguments conflict."""
    format = output_format(path, _FORMATS, format, default="lp")
    if formulation is not None:
        check_choice("formulation", formulation, FORMULATIONS)
    if format == "tsplib" and formulation == "covering":
        raise OptionError("a TSPLIB file holds the tsp formulation; write lp or mps instead")
    return format


def _linear_chunks(formulation: Formulation, format: str) -> Iterator[bytes]:
    from kwalk.solvers.mip.pulp_library import translate

    formulation.stand_alone()
    model = formulation.model
    model.require(model.variables([model.offset]), at_least=1)  # not every reader takes a constant
    problem = translate(model).problem
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "model"
        (problem.writeLP if format == "lp" else problem.writeMPS)(str(file))
        return iter([file.read_bytes()])
