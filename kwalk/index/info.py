"""What one of kwalk's files holds."""

import json
from typing import Any

from kwalk.errors import InputError
from kwalk.index.base import Index
from kwalk.index.file import stated_version
from kwalk.index.kmer_index import KmerIndex
from kwalk.index.read_index import ReadIndex
from kwalk.kmers.collecting import collect_kmers
from kwalk.kmers.input_kinds import open_inputs, openers
from kwalk.kmers.inputs import KmerInput
from kwalk.proof.certificate import Certificate
from kwalk.sequences import kwz
from kwalk.sequences.chunks import peek
from kwalk.sequences.kwz.file import read_header
from kwalk.sequences.sources import Input, Replay, Source, as_sources
from kwalk.sequences.streams import INDEX_MAGIC, decompressed, text_chunks
from kwalk.settings import thread_count

Facts = dict[str, Any]

_HEAD = 1 << 10


def file_info(file: Input, threads: int | None = None) -> Facts:
    """The `kind` of one of kwalk's files, and what it has of `version`, `k`, `mode`, `kmers`,
    `length` and `samples`. The last gives each sample's number of k-mers by its name.

    Raises InputError for a damaged file, or one of another kind. Takes linear time.

    >>> file_info(b">maskedsuperstring k=3 mode=unidirectional\\nACgGaa\\n")
    {'kind': 'masked superstring', 'k': 3, 'mode': 'literal', 'kmers': 3, 'length': 6, 'runs': 2}
    """
    (source,) = as_sources([file])
    head, chunks = peek(decompressed(source), _HEAD)
    if head.startswith(INDEX_MAGIC):
        return _index_facts(Index.load(source.name, b"".join(chunks)), stated_version(head))
    if head.startswith(kwz.MAGIC):
        version = read_header(iter([head]), source.name).version
        facts = _set_facts(Replay(chunks, source.name), thread_count(threads))
        return {"kind": f"packed {facts.pop('kind')}", "version": version, **facts}
    head, chunks = peek(text_chunks(Source(source.name, chunks)), _HEAD)
    if head.lstrip().startswith(b"{"):
        return _json_facts(b"".join(chunks), source.name)
    return _set_facts(Replay(chunks, source.name), thread_count(threads))


def _index_facts(index: Index, version: int) -> Facts:
    facts = {"version": version, **_settings(index.k, index.canonical)}
    if isinstance(index, ReadIndex):
        return {"kind": "read index", **facts, "reads": len(index), "letters": index.letters}
    assert isinstance(index, KmerIndex)
    sizes = index.sample_sets.sample_sizes().tolist() if index.samples else []
    return {
        "kind": "k-mer index",
        **facts,
        "kmers": len(index),
        "length": index.length,
        "min_count": index.min_count,
        "counts": index.has_counts,
        "fast": index.is_fast,
        "samples": dict(zip(index.samples, sizes, strict=True)),
    }


def _json_facts(text: bytes, name: str) -> Facts:
    try:
        fields = json.loads(text)
        facts = {"kind": "report", "version": fields["format_version"]}
    except (ValueError, KeyError, RecursionError):
        raise _not_ours(name) from None
    if "format" in fields:
        Certificate.read(Replay(iter([text]), name))
        facts["kind"] = "certificate"
    if "k" in fields and "canonical" in fields:
        facts |= _settings(fields["k"], fields["canonical"])
    return facts | {key: fields[key] for key in ("kmers", "length", "bound") if key in fields}


def _set_facts(file: Replay, threads: int) -> Facts:
    (one,) = open_inputs(openers([file], None, None, None), None, None)
    if not one.is_set:
        raise _not_ours(one.name)
    given = KmerInput([one])
    kmers = len(collect_kmers(given, False, threads, may_be_empty=True))
    facts = {**_settings(given.k, one.canonical), "kmers": kmers}
    if (superstring := given.superstring()) is None:
        return {"kind": "masked superstrings" if given.stats.masked_records else "GFA", **facts}
    facts |= {"length": len(superstring), "runs": superstring.runs}
    return {"kind": "masked superstring", **facts}


def _settings(k: int, canonical: bool | None) -> Facts:
    if canonical is None:
        return {"k": k}
    return {"k": k, "mode": "canonical" if canonical else "literal"}


def _not_ours(name: str) -> InputError:
    return InputError(
        f"{name} is not an index, a masked superstring or another of kwalk's files; "
        "'kwalk spectrum' counts the k-mers of any input"
    )
