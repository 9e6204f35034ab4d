"""What every command does with the names of its files, before any work."""

import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click

from kwalk.commands.console import terminal_status
from kwalk.errors import InputError, OptionError
from kwalk.labels import shortened

INPUT = click.Path(path_type=Path, readable=False, allow_dash=True)
OUTPUT = click.Path(path_type=Path, readable=False, allow_dash=True)


class FileCommand(click.Command):
    """Settles `inputs` and how they are read, and guards each INPUT from each OUTPUT."""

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
        return listed_files(file)

    def _paths(self, ctx: click.Context, role: click.Path) -> list[Path]:
        values = (ctx.params[str(p.name)] for p in self.params if p.type is role)
        return [path for v in values if v for path in (v if isinstance(v, tuple) else [v])]


def listed_files(file: Path, parse: Callable[[bytes], list[Path]] | None = None) -> list[Path]:
    """The files that `file` names: one a line, or those that `parse` finds in each line.

    Raises InputError for a line that names no file.
    """
    from kwalk.sequences.sources import as_sources
    from kwalk.sequences.streams import text_chunks

    (source,) = as_sources([file])
    paths = []
    for number, line in enumerate(b"".join(text_chunks(source)).split(b"\n"), 1):
        try:
            paths += (parse or named_file)(line)
        except InputError as error:
            raise InputError(f"{source.name}, line {number}: {error}") from None
    if not paths:
        raise InputError(f"{source.name} names no files")
    return paths


def named_file(line: bytes) -> list[Path]:
    """The file that a line names, or none if it is blank or a comment. Else raises InputError."""
    text = os.fsdecode(line).strip().strip("\ufeff\x1a")
    name = next((n for n in _readings(line, text) if n == "-" or os.path.exists(n)), None)
    if text and not name and not text.startswith("#"):
        raise InputError(f"no file is called {shortened(text, 200)!r}")
    return [Path(name)] if text and name else []


def _readings(line: bytes, trimmed: str) -> Iterator[str]:
    """The line as it stands, and then without what an editor or a spreadsheet may have added."""
    yield os.fsdecode(line)
    for text in (trimmed, line.decode("cp1252", errors="replace").strip()):
        yield from (text, text.strip("\"'"), os.path.expanduser(text))


def _read_once(paths: list[Path]) -> list[Path]:
    if paths.count(Path("-")) > 1:
        raise OptionError("standard input ('-') can be read only once")
    return paths
