"""The covering model on plain strings, as docs/models.md and docs/certificate.md define it.

It shares no code with kwalk, and takes no short cut.
"""

import functools
from collections import Counter

import networkx
from oracles import mirror
from plain_model import PlainModel

HEADS, TAILS = 0, 1


def strands_of(strings, canonical):
    others = (mirror(string).translate(str.maketrans("<>", "><")) for string in strings)
    return {*strings, *others} if canonical else set(strings)


def overlap_words(strings, canonical):
    """The words that end some string and begin some string, and are neither whole."""
    strands = strands_of(strings, canonical)
    suffixes = {string[start:] for string in strands for start in range(1, len(string) + 1)}
    prefixes = {string[:stop] for string in strands for stop in range(len(string))}
    return suffixes & prefixes


def strings_of_ends(heads, tails):
    """A host's ends as k-mers, with a letter that overlaps nothing for the empty word."""
    return [head + ">" for head in heads] + ["<" + tail for tail in tails]


def host_ends(kmers, apart, canonical):
    """The vertices of the heads, and of the tails, that stand for the k-mers that are not apart."""
    half = (len(kmers[0]) - 1) // 2 + 1
    host, strands = [kmer for kmer in kmers if kmer not in apart], strands_of(apart, canonical)
    heads, tails = [kmer[:-1] for kmer in host], [kmer[1:] for kmer in host]
    if canonical:
        heads, tails = [], tails + [mirror(head) for head in heads]
    for vertex in sorted(set(tails)):
        if not any(vertex[:half] in kmer or vertex[-half:] in kmer for kmer in strands):
            partners, partner = (tails, mirror(vertex)) if canonical else (heads, vertex)
            while vertex in tails and partners.count(partner) > (canonical and partner == vertex):
                tails.remove(vertex)
                partners.remove(partner)
    return heads, tails


def kmer_model_words(kmers, canonical):
    """Every vertex, and the shorter words that are not plain."""
    strands, k = strands_of(kmers, canonical), len(kmers[0])
    parts = {kmer[start:stop] for kmer in strands for stop in range(k + 1) for start in range(stop)}

    @functools.cache
    def is_plain(word):
        if not word or (canonical and word == mirror(word)):
            return False
        if len(word) == k:
            return not word.strip("ACGT")
        before = [base + word for base in "ACGT<" if base + word in parts]
        after = [word + base for base in "ACGT>" if word + base in parts]
        return len(before) == len(after) == 1 and is_plain(*before) and is_plain(*after)

    vertices = {part for part in parts if len(part) == k - 1 and not part.strip("ACGT")}
    return vertices | {word for word in overlap_words(kmers, canonical) if not is_plain(word)}


class PlainCovering:
    """A side is a word, and HEADS or TAILS. No string may be inside another."""

    def __init__(self, strings, words, canonical, letters=None):
        self.words, self.canonical = words, canonical
        kinds = [TAILS] if canonical else [HEADS, TAILS]
        in_order = sorted(words, key=lambda word: (-len(word), word))
        self.sides = [(word, kind) for word in in_order for kind in kinds]
        self.number = {side: i for i, side in enumerate(self.sides)}
        self.string_ends = [(self.below((s, HEADS)), self.below((s, TAILS))) for s in strings]
        self.ends_at = Counter(side for pair in self.string_ends for side in pair)

        self.cover_steps, self.cover_joins, arriving = {}, {}, self.ends_at.copy()
        for side in self.sides:
            mate = self.mate(side)
            if side == mate:
                joins, steps = divmod(arriving[side], 2)
            else:
                joins = min(arriving[side], arriving[mate])
                steps = arriving[side] - joins
            self.cover_joins[self.first(side)], self.cover_steps[side] = joins, steps
            arriving[self.below(side)] += self.cover_steps[side]
        self.cover_cost = (letters or sum(map(len, strings))) - self.saved_at(self.sides)

    def side(self, word, kind):
        return (mirror(word), TAILS) if self.canonical and kind == HEADS else (word, kind)

    def mate(self, side):
        return self.side(side[0], 1 - side[1])

    def first(self, side):
        """The side that stands for the word."""
        return min(side, self.mate(side), key=self.number.get)

    def below(self, side):
        word, kind = side
        shorter = (word[n:] if kind == TAILS else word[:-n] for n in range(1, len(word) + 2))
        return self.side(next(part for part in shorter if part in self.words), kind)

    def drop(self, side):
        return len(side[0]) - len(self.below(side)[0])

    def saved_at(self, sides):
        return sum(len(side[0]) * self.cover_joins.get(side, 0) for side in sides)

    def model(self, held_words, bound):
        held = [side for side in self.sides if side[0] in held_words or not side[0]]
        free = [side for side in self.sides if side not in held]
        model = PlainModel(self.cover_cost + self.saved_at(held))
        cap = sum(self.cover_steps[side] * self.drop(side) for side in held)
        cap += 2 * max(bound - self.cover_cost, 0)

        for side in held:
            from_above = sum(self.cover_steps[one] for one in free if self.below(one) == side)
            model.add_row(side, "=", self.ends_at[side] + from_above)
            model.add_variable(("step", side), 0, cap // self.drop(side) if side[0] else 0)
            model.add_term(side, ("step", side))
            model.add_term(self.below(side), ("step", side), -1)
        words = [side for side in held if side == self.first(side)]
        reached = {self.first(self.below(side)) for side in free}
        for kind, sign, some in (("joins", 1, words), ("peaks", -1, reached.intersection(words))):
            for side in sorted(some, key=self.number.get):
                model.add_variable((kind, side), -sign * len(side[0]), cap + self.ends_at.total())
                model.add_term(side, (kind, side), sign)
                model.add_term(self.mate(side), (kind, side), sign)
        self.add_network(model, held, free, cap)
        return model

    def add_network(self, model, held, free, cap):
        graph = networkx.Graph(self.string_ends)
        graph.add_edges_from((side, self.mate(side)) for side in self.sides)
        graph.add_edges_from((side, self.below(side)) for side in free)
        parts = networkx.connected_components(graph)
        parts = sorted(parts, key=lambda part: min(map(self.number.get, part)))
        (root,) = (part for part in parts if self.sides[-1] in part)
        parts.remove(root)
        terminals = [part for part in parts if not part.isdisjoint(self.ends_at)]

        def is_one_node(part):
            ends = (sum(self.ends_at[one] for one in {side, self.mate(side)}) for side in part)
            return not part.isdisjoint(free) or any(count % 2 for count in ends)

        whole = [root, *filter(is_one_node, parts)]
        apart = [side for side in held if not any(side in part for part in whole)]
        nodes = whole + [{side, self.mate(side)} for side in apart if side == self.first(side)]
        node_of = {side: number for number, node in enumerate(nodes) for side in node}
        model.edges = [(node_of[side], node_of[self.below(side)], ("step", side)) for side in held]
        model.terminals = [
            next((number for number, part in enumerate(terminals) if node <= part), -1)
            for node in nodes
        ]
        for terminal in range(len(terminals)):
            is_cycle = model.terminals.count(terminal) > 1
            model.spares.append(("spare", terminal) if is_cycle else None)
            if is_cycle:
                model.add_variable(("spare", terminal), 0, cap)
                model.add_row(("cycle", terminal), "=", 2)
                model.add_term(("cycle", terminal), ("spare", terminal), -2)
                for *ends, variable in model.edges:
                    count = sum(model.terminals[node] == terminal for node in ends)
                    model.add_term(("cycle", terminal), variable, count)
