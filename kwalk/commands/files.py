"""What every command does with the names of its files, before any work."""

from pathlib import Path
from typing import Any

import click

from kwalk.commands.console import say, terminal_status
from kwalk.errors import OptionError

INPUT = click.Path(path_type=Path, readable=False, allow_dash=True)
OUTPUT = click.Path(path_type=Path, readable=False, allow_dash=True)


class FileCommand(click.Command):
    """Settles `inputs` and how they are read, and guards each INPUT from each OUTPUT."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Warn of a file that is named in vain, because a later option takes its place."""
        values, _, order = self.make_parser(ctx).parse_args(list(args))
        for option in self.params:
            if option.type in (INPUT, OUTPUT) and not option.multiple and order.count(option) > 1:
                times, last = order.count(option), values[str(option.name)]
                say(f"warning: {option.opts[0]} is given {times} times, and only {last} is used")
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        from kwalk.sequences.output import check_outputs
        from kwalk.sequences.pipes import open_pipes

        if ctx.params.get("source_format") == "auto":
            ctx.params["source_format"] = None
        if ctx.params.pop("remove_gaps", False):
            if (form := ctx.params["source_format"]) not in (None, "sequences", "aligned"):
                raise OptionError(f"--remove-gaps is for sequences, not for --from {form}")
            ctx.params["source_format"] = "aligned"
        read = _read_once(self._paths(ctx, INPUT))
        listed = [path for file in ctx.params.get("lists", ()) for path in self.listed(ctx, file)]
        solvers = ctx.params.get("solvers") or [ctx.params.get("solver") or ""]
        code = [Path(name.rpartition(":")[0]) for name in solvers if ".py:" in name]
        check_outputs(self._paths(ctx, OUTPUT), _read_once(read + listed) + code)
        if ctx.params.pop("lists", None) is not None:
            ctx.params["inputs"] += tuple(listed)
            needed = any(
                parameter.metavar in ("INPUT...", "QUERIES...") for parameter in self.params
            )
            if needed and not ctx.params["inputs"]:
                raise click.UsageError("name an input, or a list of them with --files-from", ctx)
        # An INDEX (`path`) is opened on its own, and before the rest.
        ctx.meta["pipes"] = open_pipes([p for p in read + listed if p != ctx.params.get("path")])
        how = {name: ctx.params.pop(name, None) for name in ("min_quality", "reference")}
        if given := {name: value for name, value in how.items() if value}:
            from kwalk.sequences.read_options import read_options

            ctx.with_resource(read_options(**given))
        with terminal_status(read + listed):
            return super().invoke(ctx)

    def listed(self, ctx: click.Context, file: Path) -> list[Path]:
        """The inputs that a list for --files-from names."""
        from kwalk.sequences.file_lists import listed_files

        return listed_files(file)

    def _paths(self, ctx: click.Context, role: click.Path) -> list[Path]:
        values = (ctx.params[str(p.name)] for p in self.params if p.type is role)
        return [path for v in values if v for path in (v if isinstance(v, tuple) else [v])]


def _read_once(paths: list[Path]) -> list[Path]:
    if paths.count(Path("-")) > 1:
        raise OptionError("standard input ('-') can be read only once")
    return paths
