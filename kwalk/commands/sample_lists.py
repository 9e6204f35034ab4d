"""Commands whose --files-from takes a sample sheet."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from kwalk.commands.files import FileCommand

if TYPE_CHECKING:
    from kwalk.sequences.sample_names import Sample
    from kwalk.sequences.sheets import Row

_SWITCHES = ("samples", "each")  # a command that has one of these takes sheets only with it


class SampleCommand(FileCommand):
    """Its inputs may be samples. `given_samples` tells which files belong together."""

    def invoke(self, ctx: click.Context) -> object:
        ctx.meta["named_inputs"] = ctx.params["inputs"]
        ctx.meta["sheet_rows"] = []
        return super().invoke(ctx)

    def listed(self, ctx: click.Context, file: Path) -> list[Path]:
        from kwalk.sequences.sheets import sheet_rows

        if not all(ctx.params.get(switch, True) for switch in _SWITCHES):
            return super().listed(ctx, file)
        rows = sheet_rows(file)
        ctx.meta["sheet_rows"] += rows
        return [path for row in rows for path in row.files]


def given_rows() -> list["Row"]:
    """A row for each input on the command line, and then those of the sheets."""
    from kwalk.sequences.sheets import Row

    given = click.get_current_context().meta
    return [Row(None, [path]) for path in given["named_inputs"]] + given["sheet_rows"]


def given_samples() -> list["Sample"]:
    """The samples that `given_rows` make."""
    from kwalk.sequences.sheets import samples_of_rows

    return samples_of_rows(given_rows())
