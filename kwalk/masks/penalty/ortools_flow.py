"""A minimum-cost flow from OR-Tools, in a process of its own.

Its solver holds the GIL for as long as it runs, so in this process Ctrl-C would have to wait.
The other process runs this file, which therefore imports no part of kwalk at its top.
"""

import contextlib
import ctypes
import pickle
import signal
import subprocess
import sys
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from kwalk.masks.penalty.network import Network

_DIE_WITH_PARENT = 1  # Linux's PR_SET_PDEATHSIG


def least_cost(network: "Network") -> int:
    """The cost of a minimum-cost flow of the network's amount."""
    from kwalk.errors import KwalkError
    from kwalk.memory import reserve
    from kwalk.optional import import_optional

    import_optional("ortools", "the flow bound")  # only its name: the other process loads it
    if not network.amount:
        return 0
    reserve(300 * len(network.costs), "the flow bound")
    # Two more nodes stand for the string's end and its start, which cost nothing to reach.
    last, first = len(network.supplies), len(network.supplies) + 1
    surplus, short = np.flatnonzero(network.supplies > 0), np.flatnonzero(network.supplies < 0)
    tails = np.concatenate([network.tails, surplus, np.full(len(short), first)])
    heads = np.concatenate([network.heads, np.full(len(surplus), last), short])
    costs = np.pad(network.costs, (0, len(surplus) + len(short)))
    supplies = np.append(network.supplies, [-network.strands, network.strands])
    problem = pickle.dumps((tails, heads, costs, supplies))
    done = subprocess.run([sys.executable, "-P", __file__], input=problem, capture_output=True)
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise KwalkError(f"OR-Tools did not solve the flow: {said or f'status {done.returncode}'}")
    return int(done.stdout)


def _solve_standard_input() -> None:
    from ortools.graph.python import min_cost_flow  # type: ignore[import-untyped]

    with contextlib.suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).prctl(_DIE_WITH_PARENT, signal.SIGTERM)
    tails, heads, costs, supplies = pickle.load(sys.stdin.buffer)
    capacities = np.full(len(costs), supplies[supplies > 0].sum())
    solver = min_cost_flow.SimpleMinCostFlow()
    solver.add_arcs_with_capacity_and_unit_cost(tails, heads, capacities, costs)
    solver.set_nodes_supplies(np.arange(len(supplies)), supplies)
    if (status := solver.solve()) != solver.OPTIMAL:
        sys.exit(status.name)
    print(solver.optimal_cost())


if __name__ == "__main__":
    _solve_standard_input()
