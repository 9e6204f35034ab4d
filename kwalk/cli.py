"""The command line: the list of commands, and one place where errors become exit statuses."""

import importlib
import logging
import sys
import warnings
from collections import UserDict
from collections.abc import Sequence
from typing import Any

import click

from kwalk import __version__
from kwalk.commands.console import say
from kwalk.errors import InputWarning, KwalkError, OptionError

FAILED, BAD_USAGE, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141

# Each command's module in kwalk/commands, and its function.
_COMMANDS = {
    "solve": "solve.solve",
    "bound": "bound.bound",
    "verify": "verify.verify",
    "model": "model.model",
    "scs": "scs.scs",
    "compare": "compare.compare",
    "graph": "graph.graph",
    "mask": "mask.mask",
    "convert": "convert.convert",
    "set": "sets.set_command",
    "index": "index.index",
    "query": "query.query",
    "select": "select.select",
    "filter": "filter.filter_command",
    "locate": "query.locate",
    "extract": "index.extract",
    "info": "info.info",
    "spectrum": "correct.spectrum",
    "correct": "correct.correct",
    "assemble": "assemble.assemble",
    "warm": "warm.warm",
}


class _ImportedOnUse(UserDict[str, Any]):
    def __getitem__(self, name: str) -> click.Command:
        module, function = self.data[name].split(".")
        return getattr(importlib.import_module(f"kwalk.commands.{module}"), function)


class _InGivenOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_InGivenOrder,
    commands=_ImportedOnUse(_COMMANDS),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, "-V", "--version", message="kwalk %(version)s")
def kwalk() -> None:
    """Shortest k-superstrings of genomes and reads, with a proof of optimality.

    \b
    Example:
      kwalk solve -k 31 -C genomes/*.fa.gz -o out.msfa
    """


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    logging.getLogger("kwalk").handlers = [_Notices()]
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        try:
            words = list(sys.argv[1:] if arguments is None else arguments)
            with kwalk.make_context("kwalk", words) as context:
                kwalk.invoke(context)
        except click.exceptions.Exit as done:
            return done.exit_code
        except click.ClickException as error:
            error.show()
            return error.exit_code
        except BrokenPipeError:
            return PIPE_CLOSED
        except KeyboardInterrupt:
            return INTERRUPTED
        except MemoryError:
            say("error: out of memory")
            return FAILED
        except (KwalkError, OSError) as error:
            say(f"error: {error}")
            return BAD_USAGE if isinstance(error, OptionError) else FAILED
    return 0


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())
