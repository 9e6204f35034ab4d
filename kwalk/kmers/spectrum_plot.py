"""Showing the k-mer spectrum of an input, as numbers and as a plot."""

import numpy as np

from kwalk.kmers.collecting import collect_kmers
from kwalk.kmers.input_kinds import SetInputs
from kwalk.kmers.inputs import KmerInput
from kwalk.kmers.mirrors import has_both_strands
from kwalk.kmers.spectrum import pick_min_count, spectrum_of
from kwalk.native.jit import Ints
from kwalk.pictures import PICTURE_FORMATS, new_figure, picture_bytes
from kwalk.sequences.chunks import warn_of
from kwalk.sequences.sources import Progress
from kwalk.settings import check_choice, thread_count

_MOST_LINEAR = 500  # counts on an axis; beyond that, the errors would be too thin to see


def kmer_spectrum(
    inputs: SetInputs,
    k: int | None = None,
    *,
    canonical: bool = False,
    source_format: str | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Ints:
    """For each count up to the highest, how many k-mers of `inputs` occur so often.

    Counts above 100,000 go with 100,000. Arguments and errors are as for `KGraph`.

    >>> kmer_spectrum(["AAAAAC", "CG"], k=2)
    array([0, 2, 0, 0, 1])
    """
    return input_spectrum(
        KmerInput(inputs, k, canonical, source_format, progress, counted=True), threads
    )


def input_spectrum(given: KmerInput, threads: int | None) -> Ints:
    """The same for inputs that are open, so that the caller knows their k and mode."""
    table = collect_kmers(given, True, thread_count(threads))
    if has_both_strands(table):
        warn_of(
            "the k-mers are literal, but the sequences come from both strands, so each k-mer's "
            "count is split in two; give -C"
        )
    return np.trim_zeros(spectrum_of(table.counts), "b")


def spectrum_picture(
    spectrum: Ints, kind: str = "png", title: str = "k-mer spectrum", min_count: int | None = None
) -> bytes:
    """A plot, as "png", "svg" or "pdf", with the k-mers below `min_count` set off.

    By default those are the ones that `pick_min_count` drops.
    """
    from matplotlib.ticker import MaxNLocator, NullFormatter, StrMethodFormatter

    check_choice("kind of picture", kind, PICTURE_FORMATS)
    spectrum = np.asarray(spectrum)
    least = min_count or pick_min_count(spectrum, reads=True)
    last = _last_shown(spectrum, least)
    with new_figure(7, 4) as figure:
        axes = figure.add_subplot(title=title, xlabel="occurrences", ylabel="distinct k-mers")
        for start, stop, colour, label in (
            (1, least, "#d95f02", f"dropped by -z auto: {spectrum[:least].sum():,}"),
            (least, last + 1, "#1b6ca8", f"kept by -z {least}: {spectrum[least:].sum():,}"),
        ):
            if start < stop:
                edges = np.arange(start, stop + 1) - 0.5
                bars = axes.stairs(spectrum[start:stop], edges, fill=True, label=label)
                bars.set(color=colour, linewidth=float(last > _MOST_LINEAR))
        axes.set(yscale="log", xlim=(0, last + 1), ylim=(0.5, 3 * spectrum.max()))
        if last > _MOST_LINEAR:
            axes.set(xlim=(0.5, 1.5 * last), xscale="log")
        else:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
            axis.set_minor_formatter(NullFormatter())
        axes.legend(loc="upper right")
        return picture_bytes(figure, kind)


def _last_shown(spectrum: Ints, least: int) -> int:
    """A count beyond most of the kept k-mers, and beyond most of their occurrences too."""
    kmers = np.cumsum(spectrum[least:])
    seen = np.cumsum(spectrum[least:] * np.arange(least, len(spectrum)))
    most = max(kmers.searchsorted(0.95 * kmers[-1]), seen.searchsorted(0.5 * seen[-1]))
    return min(len(spectrum) - 1, max(10, 3 * (least + int(most)) // 2))
