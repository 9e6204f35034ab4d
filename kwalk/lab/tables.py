"""A comparison as text, as HTML and as CSV."""

import csv
import io
from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from html import escape
from typing import TypeAlias

from kwalk.lab.trials import Trial, summary
from kwalk.labels import as_cell, visible

Table: TypeAlias = list[tuple[str, ...]]  # the headings come first

_TRIALS = (
    "case",
    "seed",
    "k",
    "size",
    "solver",
    "length",
    "against",
    "gap",
    "gap %",
    "seconds",
    "",
)
_SUMMARY = {
    "cases": ("cases", ","),
    "failed": ("failed", ","),
    "optimal_share": ("optimal", ".0%"),
    "mean_ratio": ("mean ratio", ".3f"),
    "worst_ratio": ("worst ratio", ".3f"),
    "mean_overlap_ratio": ("mean overlap", ".3f"),
    "worst_overlap_ratio": ("worst overlap", ".3f"),
    "seconds": ("seconds", ".3f"),
}
_TEXT_COLUMNS = ("case", "solver", "")


def trial_table(trials: Sequence[Trial]) -> Table:
    """A row for each trial."""
    return [_TRIALS, *map(_cells, trials)]


def summary_table(trials: Sequence[Trial]) -> Table:
    """A row for each solver."""
    table = [("solver", *(heading for heading, _ in _SUMMARY.values()))]
    for row in summary(trials):
        cells = (_shown(row[name], style) for name, (_, style) in _SUMMARY.items())
        table.append((visible(row["solver"]), *cells))
    return table


def caveat(trials: Sequence[Trial]) -> str:
    """What a reader of the summary must know, if anything."""
    unproved = max((row["unproved"] for row in summary(trials)), default=0)
    said = f"No optimum was proved for {unproved:,} of the cases, so their ratios are to a bound."
    return said if unproved else ""


def as_text(table: Table) -> str:
    """Aligned columns."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    pads = [str.ljust if heading in _TEXT_COLUMNS else str.rjust for heading in table[0]]
    rows = (zip(pads, row, widths, strict=True) for row in table)
    return "\n".join("  ".join(pad(cell, n) for pad, cell, n in row).rstrip() for row in rows)


def as_html(table: Table) -> str:
    """Every cell stays text, also to a notebook's reader of formulas."""
    rows = (
        "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
        for tag, row in zip(["th"] + ["td"] * len(table), table, strict=False)
    )
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f'<table class="tex2jax_ignore mathjax_ignore">{body}</table>'


def csv_chunks(trials: Sequence[Trial]) -> Iterator[bytes]:
    """A row for each trial. Text that a spreadsheet would run as a formula gets a quote first."""

    def cell(value: object) -> object:
        if isinstance(value, str):
            return as_cell(visible(value))
        return str(value).lower() if isinstance(value, bool) else value

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(field.name for field in fields(Trial))
    writer.writerows(map(cell, astuple(trial)) for trial in trials)
    yield text.getvalue().encode()


def _cells(trial: Trial) -> tuple[str, ...]:
    against = "optimum" if trial.optimum_proved else "given" if trial.optimum_given else "bound"
    return (
        visible(trial.case),
        _shown(trial.seed, "d"),
        _shown(trial.k),
        _shown(trial.size),
        visible(trial.solver),
        _shown(trial.length),
        "-" if trial.reference is None else f"{against} {_shown(trial.reference)}",
        _shown(trial.gap),
        _shown(trial.gap_percent, ".2f"),
        _shown(trial.seconds, ".3f"),
        visible(trial.note),
    )


def _shown(number: float | None, style: str = ",") -> str:
    return "-" if number is None else format(number, style)
