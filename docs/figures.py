"""Draw the figures of strays.md and models.md: `python docs/figures.py`.

Words are drawn at the height of their length, so that steps down go down.
"""

import itertools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from kwalk.pictures import new_figure, picture_bytes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

EMPTY = "ε"
STRING, DOWN, UP, FAINT = "#000000", "#0072B2", "#D55E00", "#999999"
HELD, OPENING, PLAIN = "#DDDDDD", "#F0E442", "#FFFFFF"


class Words:
    """Words at the given places from left to right, and arrows between them."""

    def __init__(
        self, axes: "Axes", places: Mapping[str, float], fills: Mapping[str, str] | None = None
    ) -> None:
        self.axes = axes
        self.points = {word: (x, len(word.strip(EMPTY))) for word, x in places.items()}
        self.labels = {}
        for word, point in self.points.items():
            box = {"boxstyle": "round", "fc": (fills or {}).get(word, PLAIN), "ec": FAINT}
            self.labels[word] = axes.text(
                *point, word, ha="center", va="center", family="monospace", size=11, bbox=box
            )
        heights = [height for _, height in self.points.values()]
        axes.set_xlim(min(places.values()) - 0.8, max(places.values()) + 0.8)
        axes.set_ylim(min(heights) - 0.4, max(heights) + 0.7)
        axes.set_xticks([])
        axes.set_yticks(range(min(heights), max(heights) + 1))
        axes.set_ylabel("length")
        axes.spines[["top", "right", "bottom"]].set_visible(False)

    def path(self, words: str, colour: str, bend: float = 0.0, dashed: bool = False) -> None:
        """Arrows along some words, which are written with spaces between them."""
        for source, target in itertools.pairwise(words.split()):
            style = {
                "arrowstyle": "-|>",
                "color": colour,
                "linewidth": 1.5,
                "linestyle": ":" if dashed else "-",
                "connectionstyle": f"arc3,rad={bend}",
                "patchA": self.labels[source].get_bbox_patch(),
                "patchB": self.labels[target].get_bbox_patch(),
            }
            self.axes.annotate("", self.points[target], self.points[source], arrowprops=style)

    def loop(self, word: str) -> None:
        """A string that leads from a word back to it."""
        x, y = self.points[word]
        style = {"arrowstyle": "-|>", "color": STRING, "connectionstyle": "arc3,rad=-1.6"}
        self.axes.annotate("", (x + 0.15, y + 0.12), (x - 0.15, y + 0.12), arrowprops=style)

    def note(self, x: float, y: float, text: str, colour: str = STRING) -> None:
        """Text at a point."""
        self.axes.text(x, y, text, color=colour, ha="center", va="center", size=10)


def strays_steps(figure: "Figure") -> None:
    """The balanced graph of the worked case, and its shortest superstring."""
    places = {"AA": 0, "A": 0, "CA": 1.5, "C": 1.5, "AG": 3, "G": 3, EMPTY: 1.5}
    balanced, shortest = figure.subplots(1, 2)
    balanced.set_title("The balanced graph: cost 4, and AAA is a stray", size=10)
    shortest.set_title("The tour of AAACAG: cost 6, with e(AA) = 1 and e(A) = 2", size=10)
    for axes in (balanced, shortest):
        words = Words(axes, places)
        words.loop("AA")
        words.note(0, 2.55, "AAA")
        words.path("CA AG", STRING)
        words.note(2.25, 2.15, "CAG")
        words.path(f"{EMPTY} C CA", UP)
        words.note(1.25, 1.5, "up", UP)
        words.path(f"AG G {EMPTY}", DOWN)
        words.note(3.35, 1.5, "down", DOWN)
    words.path(f"{EMPTY} A AA", UP, bend=-0.25)
    words.path(f"AA A {EMPTY}", DOWN, bend=-0.25)


def strays_ends(figure: "Figure") -> None:
    """An opening whose tail cancels a step."""
    places = {"ACGT": 2, "ACG": 1, "AC": 0.5, "A": 0, "CGT": 3, "GT": 4, "G": 3.3, "GTT": 5.2}
    words = Words(figure.subplots(), places, {"ACGT": OPENING, "A": HELD, "G": HELD})
    words.path("ACGT ACG AC A", UP)
    words.path("ACGT CGT GT", DOWN)
    words.path("GT G", DOWN, bend=0.3, dashed=True)
    words.path("G GT GTT", FAINT, bend=0.3)
    words.note(2, 4.45, "opening: costs 4 - 1 - 1 - 1")
    words.note(0.1, 2.6, "the head steps", UP)
    words.note(3.4, 3.55, "the tail steps", DOWN)
    words.note(2.65, 1.7, "it cancels: gains 1", DOWN)
    words.note(5.2, 1.6, "steps up of\nthe balanced graph", FAINT)
    words.note(0.85, 1, "entry: gains 1")
    words.note(2.45, 1, "entry: gains 1")


def strays_match(figure: "Figure") -> None:
    """The words within a match, and two ends that are joined at one of them."""
    match = "GACTA"
    spans = [(start, stop) for stop in range(len(match) + 1) for start in range(stop - 1)]
    places = {match[start:stop]: (start + stop) / 2 for start, stop in spans}
    places |= {"CGACT": 0.9, "CTAG": 4.6}
    words = Words(figure.subplots(), places, {match: OPENING})
    words.path("CGACT GACT ACT CT", DOWN)
    words.path("CTAG CTA CT", UP)
    words.note(2.5, 5.4, "the match: m = 5")
    words.note(0.9, 5.4, "a tail", DOWN)
    words.note(1.1, 4, "its entrance: l = 4", DOWN)
    words.note(4.6, 4.4, "a head", UP)
    words.note(4.4, 3, "its entrance: l\N{PRIME} = 3", UP)
    words.note(3, 1.55, "the join gains 4 + 3 - 5")
    words.axes.set_ylim(bottom=1.3)


def strays_exit(figure: "Figure") -> None:
    """The exchange of Lemma 4, at k = 11, with l = 5 and a second overlap of 8."""
    axes = figure.subplots()
    axes.axvspan(0, 10, color=HELD)
    kmers = {"a, in C": (-6, DOWN), "x": (0, FAINT), "y": (-1, FAINT), "b": (2, UP)}
    for row, (name, (start, colour)) in enumerate(kmers.items()):
        axes.barh(row, 11, 0.45, start, color=colour)
        axes.text(start - 0.2, row, name, ha="right", va="center")
    overlaps = {"l": (0, 5, 0.5), "l\N{PRIME}": (2, 10, 2.5), "l\N{DOUBLE PRIME}": (2, 5, 3.6)}
    for name, (start, stop, row) in overlaps.items():
        axes.annotate("", (start, row), (stop, row), arrowprops={"arrowstyle": "<->"})
        axes.text(stop + 0.2, row, name, va="center")
    axes.text(5, -0.6, "the vertex g", ha="center", va="center")
    axes.text(14, 1, "before: a then x, and y then b", va="center")
    axes.text(14, 2, "after: y then x, and a then b", va="center")
    axes.set(xlim=(-9, 23), ylim=(4, -1))
    axes.axis("off")


def models_words(figure: "Figure") -> None:
    """The cover of CATTG, TTGCA and TGGA, and their shortest superstring."""
    cover, shortest = figure.subplots(1, 2)
    cover.set_title("The cover: cost 14 - 3 - 2, in two closed walks", size=10)
    shortest.set_title("TTGCATTGGA: cost 14 - 2 - 2", size=10)
    for axes in (cover, shortest):
        words = Words(axes, {"CA": 0, "TTG": 2, "TG": 3.4, EMPTY: 2})
        words.path("CA TTG CA", STRING, bend=-0.25)
        words.note(0.55, 3, "CATTG")
        words.note(1.2, 1.9, "TTGCA")
        words.path(f"TG {EMPTY}", STRING, bend=-0.25)
        words.note(3.6, 0.8, "TGGA")
        if axes is cover:
            words.path(f"{EMPTY} TG", UP, bend=-0.25)
            words.note(2.1, 1.3, "up", UP)
        else:
            words.path(f"{EMPTY} TTG", UP)
            words.note(2.25, 1.3, "up", UP)
            words.path("TTG TG", DOWN)
            words.note(3.05, 2.7, "down", DOWN)


def models_peak(figure: "Figure") -> None:
    """The exchange of Lemma 3."""
    places = {"GACTA": 1.5, "GACT": 0, "CTA": 3, "CT": 1.5}
    words = Words(figure.subplots(), places, {"GACTA": OPENING})
    words.path("GACT GACTA CTA", FAINT, dashed=True)
    words.path("GACT CT", DOWN)
    words.path("CT CTA", UP)
    words.note(1.5, 5.45, "w: one more join")
    words.note(-0.1, 4.5, "p: one fewer")
    words.note(3.25, 3.5, "s: one fewer")
    words.note(1.5, 1.55, "q: one more join")
    words.note(2.5, 4.3, "before", FAINT)
    words.note(0.5, 2.8, "after", DOWN)
    words.axes.set_ylim(bottom=1.3)


# Each with its width and height in inches.
FIGURES: dict[Callable[["Figure"], None], tuple[float, float]] = {
    strays_steps: (9, 2.9),
    strays_ends: (7.5, 3.1),
    strays_match: (7.5, 3),
    strays_exit: (8, 2.2),
    models_words: (9, 3),
    models_peak: (5.5, 2.8),
}


def main(folder: Path = Path(__file__).parent, kind: str = "svg") -> None:
    """Write each figure beside the pages."""
    for draw, size in FIGURES.items():
        with new_figure(*size) as figure:
            draw(figure)
            name = draw.__name__.replace("_", "-")
            (folder / f"{name}.{kind}").write_bytes(picture_bytes(figure, kind))


if __name__ == "__main__":
    main()
