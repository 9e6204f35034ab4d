"""Dividing inputs into samples, and naming them."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from kwalk.errors import InputError
from kwalk.labels import visible
from kwalk.sequences.compression import codec_of_name
from kwalk.sequences.objects import is_record, record_header
from kwalk.sequences.sources import STANDARD_INPUT, as_list

_FORMAT_ENDING = re.compile(
    r"(?i)(?<=.)\.(f(ast)?[aq]|f[nfrs][an]|fas|mfa|msfa|seq|[sb]am|cram|gfa|gb(k|ff)?|genbank|embl"
    r"|gff3?|txt|tsv|csv|kw[iz])$"
)


class Sample(NamedTuple):
    """A name, and the inputs that are read together under it."""

    name: str
    inputs: list[Any]


def sample_name(path: str | os.PathLike[str]) -> str:
    """A file's name, less the folder and the endings of format and compression.

    >>> sample_name("data/GCF_5845.2.FNA.gz"), sample_name("strain.7"), sample_name("-")
    ('GCF_5845.2', 'strain.7', 'stdin')
    """
    name = "stdin" if os.fspath(path) == STANDARD_INPUT else os.path.basename(path)
    while (codec_of_name(name) or name.lower().endswith(".bgz")) and name.rfind(".") > 0:
        name = name.rpartition(".")[0]
    return _FORMAT_ENDING.sub("", name)


def as_samples(inputs: Any) -> list[Sample]:
    """A mapping's items, or else a sample for each input: named by its file, or its number."""
    if isinstance(inputs, Mapping):
        samples = [Sample(str(name), as_list(own)) for name, own in inputs.items()]
    else:
        samples = [_as_sample(one, number) for number, one in enumerate(as_list(inputs))]
    if not samples:
        raise InputError("no k-mers: no input was given")
    return samples


def _as_sample(item: object, number: int) -> Sample:
    if isinstance(item, Sample):
        return item
    inputs = as_list(item)
    if is_record(item) and (words := record_header(item).split()):
        return Sample(words[0], inputs)
    return Sample(sample_name(file_of(inputs[0] if inputs else None) or str(number)), inputs)


class SampleNames:
    """The names of one collection's samples."""

    def __init__(self) -> None:
        self._origins: dict[str, str] = {}

    def add(self, name: str, origin: str) -> None:
        """Take a name from the input called `origin`. Raises InputError if it is unfit or taken."""
        if not name or re.search("[\t\n\r]", name):
            raise InputError(
                f"a sample's name cannot be empty, or hold a tab or a line end: '{visible(name)}'"
            )
        if name in self._origins:
            raise InputError(
                f"two samples are called '{name}' ({self._origins[name]} and {origin}); name them "
                "in a list for --files-from, with NAME<TAB>FILE on each line, or give --drop to "
                "replace one in an index"
            )
        self._origins[name] = origin


def no_such_sample(name: str, names: Iterable[str]) -> InputError:
    """The error for a name that is not among `names`."""
    import difflib

    spellings = {other.casefold(): other for other in names}
    like = [spellings[near] for near in difflib.get_close_matches(name.casefold(), spellings, 1)]
    hint = f"the nearest name is '{like[0]}'" if like else "'kwalk info' lists those of an index"
    return InputError(f"no sample is called '{visible(name)}'; {hint}")


def file_of(item: object) -> str | None:
    """The name of the file that an input is, if it is one."""
    name = getattr(item, "name", None) if hasattr(item, "read") else item
    if isinstance(name, os.PathLike):
        return str(os.fspath(name))
    is_file = isinstance(name, str) and (name == STANDARD_INPUT or os.path.exists(name))
    return str(name) if is_file else None
