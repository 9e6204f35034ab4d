"""kwalk model."""

from pathlib import Path
from typing import Any

import click

from kwalk.commands import options
from kwalk.commands.console import read_kgraph


@options.command()
@options.inputs
@options.k
@options.canonical
@options.min_count
@options.max_count
@options.reading()
@options.to(
    "The default goes by the output's ending (.lp, .mps, .atsp), and is otherwise lp.",
    type=click.Choice(["lp", "mps", "tsplib"]),
)
@options.formulation
@options.output
@options.threads
@options.quiet
def model(
    inputs: tuple[Path, ...], to: str | None, formulation: str | None, output: Path, **settings: Any
) -> None:
    """Write the exact model as LP, free MPS or TSPLIB, for another solver.

    Its optimum is the length of the shortest k-superstring.
    """
    from kwalk.solvers.model_files import model_format, write_model

    to = model_format(output, to, formulation)
    write_model(read_kgraph(inputs, **settings), output, to=to, formulation=formulation)
