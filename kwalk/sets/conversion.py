"""Writing a set of k-mers in each of its forms."""

from collections.abc import Iterable
from typing import TypeAlias

from kwalk.errors import OptionError
from kwalk.graph.unitigs import find_unitigs
from kwalk.graph.unitigs_files import fasta_chunks, gfa_chunks, gfa_header
from kwalk.kmers.dumps import dump_chunks
from kwalk.kmers.input_kinds import KmerHolder
from kwalk.sequences.chunks import warn_of
from kwalk.sequences.output import Destination, output_format, write_outputs
from kwalk.sequences.packed import PackedText
from kwalk.sequences.split import mask_chunks
from kwalk.sequences.superstring import MaskedSuperstring, advise_run_penalty, is_to_be_packed
from kwalk.sets.kmer_sets import KmerSet, read_set
from kwalk.sets.string_sets import eulertigs, matchtigs, run_chunks
from kwalk.settings import SET_FORMATS, check_choice, thread_count
from kwalk.solvers.options import SolverOptions
from kwalk.solvers.registry import solve_by

OutputFile: TypeAlias = tuple[Destination | None, Iterable[bytes]]

_COUNTED_FORMATS = ("kmers", "unitigs", "gfa")


def write_set(
    kmers: KmerHolder,
    output: Destination,
    to: str | None = None,
    *,
    mask_output: Destination | None = None,
    threads: int | None = None,
) -> None:
    """Write a set in the form `to`: by default "gfa" or "kwz" if the name ends so, else "msfa".

    msfa       a shortest masked superstring, or the one that the set was read from
    kwz        the same as a packed file, which is the smallest
    split      the same, with the bases in `output` and the mask in `mask_output`
    kmers      one k-mer a line, with its count if the set has counts
    matchtigs  FASTA in which k-mers may repeat: the runs of the superstring that the set was
               read from, or else strings with few bases in all
    eulertigs  FASTA with the fewest strings that hold each k-mer once
    unitigs    FASTA with the maximal unitigs, their links, and their counts if the set has any
    gfa        the same as GFA 1

    Files appear whole or not at all, and are compressed by their endings.
    """
    kmers = kmers if isinstance(kmers, KmerSet) else read_set(kmers, threads=threads)
    write_outputs(*set_files(kmers, output, to, mask_output, thread_count(threads)))


def chosen_format(
    to: str | None, output: Destination, mask_output: Destination | None, counts: bool = False
) -> str:
    """The form to write. Raises OptionError if the other arguments do not fit it."""
    if to is None:
        to = "split" if mask_output else output_format(output, ["gfa"], default="msfa")
        if to == "msfa" and is_to_be_packed(output):
            to = "kwz"
    if (check_choice("format", to, SET_FORMATS) == "split") != (mask_output is not None):
        raise OptionError("the split form, and no other, needs a file for its mask (--mask-output)")
    if counts and to not in _COUNTED_FORMATS:
        raise OptionError(
            f"{to} has no place for counts; choose from {', '.join(_COUNTED_FORMATS)}"
        )
    return to


def set_files(
    kmers: KmerSet,
    output: Destination,
    to: str | None,
    mask_output: Destination | None,
    threads: int,
    advise: bool = True,
) -> list[OutputFile]:
    """What `write_set` gives to `write_outputs`. It may `advise` how to get a smaller file."""
    to = chosen_format(to, output, mask_output)
    if to not in ("msfa", "kwz", "split"):
        return [(output, _plain_chunks(kmers, to, threads))]
    superstring = _superstring(kmers, threads)
    if advise and to == "kwz" and kmers.superstring is None:
        advise_run_penalty(superstring.runs, len(kmers))
    size = len(superstring)
    if to == "split" and size >= kmers.k and not superstring.text.flags(size - kmers.k, size).any():
        message = f"the end of this mask does not show k; give -k {kmers.k} to whatever reads it"
        warn_of(message, stacklevel=4)
    return [
        (output, superstring.file_chunks(bare=to == "split", packed=to == "kwz")),
        (mask_output, mask_chunks(superstring)),
    ]


def conversion_report(kmers: KmerSet, to: str, seconds: float) -> dict[str, object]:
    """The fields of `convert --json`."""
    return {
        "k": kmers.k,
        "canonical": kmers.canonical,
        "min_count": kmers.min_count,
        "kmers": len(kmers),
        "form": to,
        "seconds": round(seconds, 3),
    }


def _superstring(kmers: KmerSet, threads: int) -> MaskedSuperstring:
    if kmers.superstring is not None:
        return kmers.superstring
    if not len(kmers):
        blank = PackedText.blank(max(kmers.k - 1, 1))
        return MaskedSuperstring(blank, kmers.k, kmers.canonical, "min-one")
    return solve_by("euler", kmers.graph(), SolverOptions(threads=threads)).superstring


def _plain_chunks(kmers: KmerSet, to: str, threads: int) -> Iterable[bytes]:
    if not len(kmers):
        return [gfa_header(kmers.k, kmers.canonical)] if to == "gfa" else []
    if to == "kmers":
        return dump_chunks(kmers.text, kmers.k, kmers.canonical, kmers.counts)
    if to == "eulertigs":
        return run_chunks(eulertigs(kmers.graph(), threads), kmers.k)
    if to == "matchtigs":
        origin = kmers.superstring
        text = matchtigs(kmers.graph(), threads) if origin is None else origin.text
        return run_chunks(text, kmers.k)
    unitigs, tags = find_unitigs(kmers.graph(), threads=threads), {}
    if kmers.counts is not None:
        totals = unitigs.totals(kmers.counts)
        tags = {"KC": totals, "km": totals / unitigs.kmer_counts}
    return (gfa_chunks if to == "gfa" else fasta_chunks)(unitigs, tags)
