"""A k-graph's exact models as files, for other programs to solve."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from kwalk.errors import OptionError
from kwalk.export.tsplib import MOST_EXPORTED_NODES, tsplib_chunks
from kwalk.graph.kgraph import as_graph
from kwalk.kmers.input_kinds import KmerHolder
from kwalk.proof.model import NONE, ROOT, Model, Network
from kwalk.sequences.output import Destination, output_format, write_outputs
from kwalk.settings import FORMULATIONS, check_choice
from kwalk.solvers.encodings import covering_steps
from kwalk.solvers.exact.tsp import MOST_NODES, kmer_tour, path_model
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
    format, graph = model_format(path, to, formulation), as_graph(graph)
    if format == "tsplib":
        chunks = tsplib_chunks(kmer_tour(graph.paths, MOST_EXPORTED_NODES)[1])
    elif formulation == "tsp":
        chunks = _linear_chunks(path_model(kmer_tour(graph.paths, MOST_NODES)[1]), format)
    else:
        steps = covering_steps(graph)[0]
        model = steps.model(np.ones(len(steps), bool), graph.k * len(graph))
        chunks = _linear_chunks(model, format)
    write_outputs((path, chunks))


def model_format(path: Destination, format: str | None, formulation: str | None) -> str:
    """The format that `write_model` would use. Raises OptionError if the arguments conflict."""
    format = output_format(path, _FORMATS, format, default="lp")
    if formulation is not None:
        check_choice("formulation", formulation, FORMULATIONS)
    if format == "tsplib" and formulation == "covering":
        raise OptionError("a TSPLIB file holds the tsp formulation; write lp or mps instead")
    return format


def _linear_chunks(model: Model, format: str) -> Iterator[bytes]:
    from kwalk.solvers.exact.mip import translate

    if model.network is not None:
        _require_by_flow(model, model.network)
    model.require(model.variables([model.offset]), at_least=1)  # not every reader takes a constant
    problem = translate(model)[0]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "model"
        (problem.writeLP if format == "lp" else problem.writeMPS)(str(file))
        return iter([file.read_bytes()])


def _require_by_flow(model: Model, network: Network) -> None:
    """State the whole network at once: the root sends a unit to each terminal."""
    owners, terminals = network.owners, len(network.spares)
    nodes = np.where(owners == NONE, terminals + np.arange(len(owners)), owners)
    tails, heads, taken = network.edges
    tails, heads, taken = np.stack([nodes[tails], nodes[heads], taken])[
        :, nodes[tails] != nodes[heads]
    ]
    room = model.rows(0 * taken)
    model.put(room, taken, terminals)
    needs = (np.arange(terminals + len(owners)) < terminals).astype(np.int64)
    needs[nodes[ROOT]] = -terminals
    received = model.rows(needs, exact=True)
    for source, target in ((tails, heads), (heads, tails)):
        flows = model.variables(0 * taken, terminals)
        for rows, factor in ((room, -1), (received[source], -1), (received[target], 1)):
            model.put(rows, flows, factor)
