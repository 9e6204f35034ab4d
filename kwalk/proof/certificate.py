"""The certificate of a lower bound, and its file. docs/certificate.md is the specification."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from kwalk.errors import InputError
from kwalk.memory import reserve
from kwalk.sequences.output import Destination, write_outputs
from kwalk.sequences.sources import Input, as_sources
from kwalk.sequences.streams import text_chunks
from kwalk.settings import MAX_K

FORMAT = "kwalk certificate"
VERSIONS = (1, 2, 3, 4)
WHOLE_STRINGS = 0  # in place of k
_MOST_BYTES = 1 << 28  # of a file
_BYTES_A_BYTE = 30  # to parse it
_DNA = re.compile("[ACGT]*")


class RejectedError(Exception):
    """The certificate proves nothing. The message says why."""


class Cut(NamedTuple):
    """The row which says that a terminal is linked to the root, from the nodes `inside`."""

    terminal: int
    inside: tuple[int, ...]


class Branch(NamedTuple):
    """The variable is at most `value` in the next subtree, and above it in the one after."""

    variable: int
    value: int


class Leaf(NamedTuple):
    """Multipliers for some rows, each to be divided by `scale`. With 0 there is no solution."""

    scale: int
    rows: tuple[int, ...]
    multipliers: tuple[int, ...]


class Tree(NamedTuple):
    """A search: its cuts, which are numbered after the model's rows, and its nodes in preorder."""

    cuts: tuple[Cut, ...] = ()
    nodes: tuple[Branch | Leaf, ...] = ()


@dataclass(frozen=True)
class Certificate:
    """What `verify` needs to establish a bound that counting does not reach.

    bound   the bound that it is said to give. A checker takes nothing on trust
    seed    the length from which on a word counts as a neighbour only if it occurs
    groups  sets of words. A string of k bases or more stands for its vertices
    held    words that the model holds, along with all their substrings
    whole   whether it is for the covering model of a small set, not that of the strays. Then only
            `held` counts: it lists every held word, or none if all are
    tree    the search of that model; empty if counting is enough. With None, as in version 1
            of the file, `verify` has to search for one
    table   whether the bound comes from the table of a few k-mers' orders, with no model or tree
    joints  matches at which the model counts the ends that are joined
    private the least length of a floor; or 0 for the weaker model of versions 1 and 2
    held_sides  for whole strings, whose `k` is 0: the sides that the covering model holds, by
            their numbers; or none if all are
    apart   with `whole`: strings whose k-mers the covering model has. The others are contracted
    """

    k: int
    canonical: bool
    bound: int
    seed: int = 1
    groups: tuple[tuple[str, ...], ...] = ()
    held: tuple[str, ...] = ()
    whole: bool = False
    tree: Tree | None = None
    table: bool = False
    joints: tuple[str, ...] = ()
    private: int = 0
    held_sides: tuple[int, ...] = ()
    apart: tuple[str, ...] = ()

    def __repr__(self) -> str:
        model = "the whole set" if self.whole or self.table else f"{len(self.groups):,} groups"
        if self.apart:
            model = f"{len(self.apart):,} strings apart"
        return f"<Certificate of {self.bound:,} with {model}>"

    def file_chunks(self) -> Iterator[bytes]:
        """The bytes of its file, a field to a line."""
        fields: dict[str, Any] = {"format": FORMAT, "format_version": 1 if self.tree is None else 2}
        fields |= {name: getattr(self, name) for name in _FIELDS}
        if self.tree is not None:
            fields |= {name: getattr(self, name) for name in _OPTIONAL} | self.tree._asdict()
            if self.private:
                fields |= {"format_version": 3, "private": self.private}
            if self.apart:
                fields |= {"format_version": 4, "apart": self.apart}
        lines = (f'"{name}":{json.dumps(fields[name], separators=(",", ":"))}' for name in fields)
        yield ("{" + ",\n".join(lines) + "}\n").encode()

    def write(self, path: Destination) -> None:
        """Write it as JSON, compressed by the name's ending."""
        write_outputs((path, self.file_chunks()))

    @classmethod
    def read(cls, file: Input) -> "Certificate":
        """Read a file of `write`, of any version. Raises InputError if it is not one."""
        source, text = next(as_sources([file])), bytearray()
        for chunk in text_chunks(source):
            text += chunk
            if len(text) > _MOST_BYTES:
                raise InputError(f"{source.name} is over {_MOST_BYTES:,} bytes, the limit")
            if text[:1024].lstrip()[:1] not in b"{":
                break
        reserve(_BYTES_A_BYTE * len(text), "the certificate")
        try:
            fields = json.loads(text)
            named = fields["format"] == FORMAT
        except (ValueError, TypeError, KeyError, RecursionError):
            named = False
        if not named:
            raise InputError(f"{source.name} is not a whole certificate from solve --certificate")

        def field(name: str, parse: Callable[[Any], Any]) -> Any:
            try:
                return parse(fields[name])
            except (KeyError, TypeError, ValueError, RecursionError) as error:
                fault = "is missing" if name not in fields else f"is bad: {error}"
                raise InputError(f"{source.name} is damaged: its field {name!r} {fault}") from None

        if (version := field("format_version", _number)) not in VERSIONS:
            raise InputError(
                f"{source.name} is a certificate of version {version}, "
                f"and this kwalk reads versions up to {VERSIONS[-1]}"
            )
        tree = Tree(field("cuts", _cuts), field("nodes", _nodes)) if version > 1 else None
        found = {name: field(name, parse) for name, parse in _FIELDS.items()}
        found |= {name: field(name, parse) for name, parse in _OPTIONAL.items() if name in fields}
        if version == 3 or (version > 3 and "private" in fields):
            found["private"] = field("private", _length)
        if version > 3 and "apart" in fields:
            found["apart"] = field("apart", _words)
        return cls(**found, tree=tree)


def _typed(value: Any, kind: type, noun: str) -> Any:
    if type(value) is not kind:
        raise TypeError(f"{json.dumps(value)[:40]} is not {noun}")
    return value


def _number(value: Any) -> int:
    if abs(_typed(value, int, "a number without quotes or a fraction")) >> 62:
        raise ValueError("a number has over 62 bits")
    return value


def _length(value: Any) -> int:
    if not 1 <= _number(value) <= MAX_K:
        raise ValueError(f"{value} is not from 1 to {MAX_K}")
    return value


def _flag(value: Any) -> bool:
    return _typed(value, bool, "true or false")


def _word(value: Any) -> str:
    if not _DNA.fullmatch(_typed(value, str, "a string")):
        raise ValueError("it has a letter that is not A, C, G or T")
    return value


def _node(value: Any) -> Branch | Leaf:
    if len(_typed(value, list, "a list")) == 2:
        return Branch(*_numbers(value))
    scale, rows, multipliers = value
    return Leaf(_number(scale), _numbers(rows), _numbers(multipliers))


def _cut(value: Any) -> Cut:
    terminal, inside = value
    return Cut(_number(terminal), _numbers(inside))


def _list_of(parse: Callable[[Any], Any]) -> Callable[[Any], tuple[Any, ...]]:
    return lambda value: tuple(map(parse, _typed(value, list, "a list")))


_numbers, _words, _nodes, _cuts = map(_list_of, (_number, _word, _node, _cut))
_FIELDS: dict[str, Callable[[Any], Any]] = {
    "k": _length,
    "canonical": _flag,
    "bound": _number,
    "seed": _length,
    "groups": _list_of(_words),
    "held": _words,
    "whole": _flag,
}
_OPTIONAL: dict[str, Callable[[Any], Any]] = {"table": _flag, "joints": _words}
