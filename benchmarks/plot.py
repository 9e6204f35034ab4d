"""Draw docs/speed.png from the tables in the docs, so that the two cannot disagree."""

import itertools
from collections.abc import Iterator
from pathlib import Path

from kwalk.pictures import new_figure, picture_bytes

DOCS = Path(__file__).parent.parent / "docs"


def rows(page: str, column: str) -> Iterator[dict[str, str]]:
    """The rows of the table that has `column`. An empty first cell repeats the one above."""
    lines = iter((DOCS / page).read_text().splitlines())
    header = _cells(next(line for line in lines if column in _cells(line)))
    first = ""
    for line in itertools.islice(itertools.takewhile(bool, lines), 1, None):
        cells = _cells(line)
        first = cells[0] = cells[0] or first
        yield dict(zip(header, cells, strict=True))


def _cells(line: str) -> list[str]:
    return [cell.strip() for cell in line.split("|")[1:-1]]


def speedups() -> dict[str, dict[str, float]]:
    """For each command and its peer, the speed-up on each case."""
    assemblies = {(r["Data"], r["Assembler"]): r["s"] for r in rows("assembly.md", "Assembler")}
    return {
        "solve, against KmerCamel": {
            f"{r['Data']} -k {r['k']} {r['Flags']}": float(r["Speed-up, 2 / 1"].split("/")[0])
            for r in rows("benchmarks.md", "Speed-up, 2 / 1")
            if int(r["k"]) >= 31 and "-C" in r["Flags"]
        },
        "solve --run-penalty, against the Pareto optimiser": {
            f"{r['Data']} -k {r['k']}, P={r['P']}": float(r["Speed-up"])
            for r in rows("sets.md", "Speed-up")
        },
        "scs, against lazy-scs": {
            r["Data"]: float(r["Speed-up"]) for r in rows("scs.md", "Speed-up")
        },
        "query, against FMSI": {
            r["Queries"]: float(r["FMSI / kwalk"])
            for r in rows("indexes.md", "FMSI / kwalk")
            if r["Data"] == "hpylori5"
        },
        "assemble, against Minia": {
            data: float(seconds) / float(assemblies[data, "kwalk"])
            for (data, tool), seconds in assemblies.items()
            if tool == "Minia"
        },
    }


def main() -> None:
    """Draw a bar for each case, from 1 to its speed-up."""
    labels: list[str] = []
    with new_figure(8, 7.5) as figure:
        axes = figure.subplots()
        for name, cases in speedups().items():
            places = range(len(labels), len(labels) + len(cases))
            bars = axes.barh(places, [ratio - 1 for ratio in cases.values()], left=1, label=name)
            axes.bar_label(bars, [f"{ratio:.2g}" for ratio in cases.values()], padding=3)
            labels += cases
        ticks = [0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30]
        axes.set(xscale="log", xlim=(0.005, 70), ylim=(len(labels), -1))
        axes.set_xlabel("The peer's time over kwalk's (above 1, kwalk is faster)")
        axes.set_xticks(ticks, map(str, ticks))
        axes.set_yticks(range(len(labels)), labels)
        axes.axvline(1, color="black", linewidth=0.8)
        figure.legend(loc="outside upper center", ncols=2, frameon=False)
        (DOCS / "speed.png").write_bytes(picture_bytes(figure, "png"))


if __name__ == "__main__":
    main()
