"""The model of the strays on plain strings, as docs/strays.md and docs/certificate.md define it.

It shares no code with kwalk, and takes no short cut. The comments name the pages' sections.
"""

import itertools
from collections import Counter, defaultdict
from typing import NamedTuple

from oracles import mirror, normal, occurrence_levels
from plain_model import PlainModel

BASES, ROOT = "ACGT", 0
DOWN, UP = "down", "up"
HEAD, TAIL = 0, 1


class Rejected(Exception):
    """The certificate breaks a condition."""


class Side(NamedTuple):
    """Where ends are: a word's name, and HEAD or TAIL as read on that strand."""

    word: str
    kind: int


class Entrance(NamedTuple):
    """The side of a word by which ends come into one side of a match."""

    side: Side
    match: Side


class Choice(NamedTuple):
    group: int
    cost: int
    ports: tuple[Side, ...]


class PlainStrays:
    """`seen` counts the rules that made a difference, so that a test can tell that it has power."""

    def __init__(self, kmers, certificate):
        self.certificate, self.k, self.canonical = certificate, certificate.k, certificate.canonical
        self.kmers, self.seen = sorted(kmers), Counter()
        self.m = Counter()
        for _, level in occurrence_levels(kmers, self.k, self.canonical):
            self.m.update(level)
        self.read_groups()
        self.find_openings()
        self.follow_ends()
        self.find_matches()
        self.find_floors()

    # Steps and excess; canonical mode

    def name(self, word):
        return normal(word, self.canonical)

    def is_palindrome(self, word):
        return self.canonical and word == mirror(word)

    def step(self, word, direction):
        return (mirror(word), DOWN) if self.canonical and direction == UP else (word, direction)

    def balanced(self, word, direction):
        """down(w) or up(w)."""
        return self.m[word] - sum(self.m[longer] for longer in extensions(word, direction))

    def has_steps(self, word):
        return self.balanced(word, DOWN) + self.balanced(word, UP) > 0

    def side(self, word, kind):
        if self.is_palindrome(word):
            return Side(word, HEAD)
        return Side(word, kind) if word == self.name(word) else Side(mirror(word), 1 - kind)

    def opposite(self, side):
        """The side that this one faces."""
        return self.side(side.word, 1 - side.kind)

    def lies_in(self, word, strings):
        strands = {word, mirror(word)} if self.canonical else {word}
        return any(strand in string for string in strings for strand in strands)

    # Groups and held words

    def group(self, word):
        return self.groups.get(self.name(word), ROOT)

    def read_groups(self):
        certificate, width = self.certificate, self.k - 1
        self.groups, self.listing = {}, []
        for number, strings in enumerate(certificate.groups, 1):
            for string in strings:
                for word in windows(string, min(width, len(string))):
                    if self.groups.setdefault(self.name(word), number) != number:
                        raise Rejected("two groups share a word")
                    self.listing.append(word)
        above = [
            longer
            for word in self.listing
            for base in BASES
            for longer in (base + word, word + base)
            if len(word) < width and (self.m[longer] or len(word) < certificate.seed)
        ]
        self.listing += dict.fromkeys(above)

        if any(self.group(kmer[1:]) != self.group(kmer[:-1]) for kmer in self.kmers):
            raise Rejected("a k-mer leads out of a group")
        self.terminals = {self.group(kmer[1:]) for kmer in self.kmers} | {self.group("")}
        if ROOT not in self.terminals:
            raise Rejected("the root has no k-mer, nor the empty word")
        self.terminals.remove(ROOT)

        if any(len(word) >= self.k for word in certificate.held):
            raise Rejected("a held word is too long")
        self.held = {
            part
            for word in [*BASES, *certificate.held]
            for length in range(1, len(word) + 1)
            for part in windows(word, length)
        }
        if self.canonical:
            self.held |= {mirror(word) for word in self.held}

    # Openings and their ends

    def find_openings(self):
        self.crossing, self.openings = {}, set()
        for word, direction in itertools.product(filter(None, self.listing), (DOWN, UP)):
            pair = sorted([self.group(word), self.group(lower(word, direction))])
            if pair[0] == pair[1]:
                continue
            if word in self.held:
                self.crossing[self.step(word, direction)] = tuple(pair)
            elif self.balanced(word, direction):
                raise Rejected("the balanced graph crosses at a word that is not held")
            else:
                self.openings |= {(self.name(word), group) for group in pair if group != ROOT}

    def cancels(self, side):
        return self.balanced(side.word, UP if side.kind == TAIL else DOWN) > 0

    def after(self, side):
        """Where the ends at a side go next."""
        loses_first = (side.kind == TAIL) != self.cancels(side)
        return self.side(side.word[1:] if loses_first else side.word[:-1], side.kind)

    def way_from(self, side):
        way = [side]
        while way[-1].word not in self.held:
            way.append(self.after(way[-1]))
        return way

    def follow_ends(self):
        self.ways = {}  # for each opening that is not shared: its head's, and its tail's
        self.groups_at, self.sources = defaultdict(set), defaultdict(set)
        visitors = defaultdict(set)
        for word, group in self.openings:
            visitors[word].add(group)
        for word, group in sorted(self.openings, key=lambda opening: -len(opening[0])):
            if len(visitors[word]) > 1:
                self.seen["shared opening"] += 1
                continue
            starts = self.side(word[:-1], HEAD), self.side(word[1:], TAIL)
            self.ways[word, group] = [self.way_from(start) for start in starts]
            for way in self.ways[word, group]:
                for source, side in itertools.pairwise([None, *way]):
                    self.sources[side].add(source)
                    self.groups_at[side].add(group)
                    visitors[side.word].add(group)

    # Matches

    def is_contested(self, side):
        here, there = (self.groups_at.get(one) for one in (side, self.opposite(side)))
        if not (here and there) or side.word in self.held or self.has_steps(side.word):
            return False
        return len(here | there) > 1

    def find_matches(self):
        self.entered_by, self.entrances = {}, {}
        for heads in sorted(self.groups_at, key=lambda side: -len(side.word)):
            if heads.kind == HEAD and self.is_contested(heads):
                self.put_into_a_match(heads, self.opposite(heads))

    def matches(self):
        return {entrance.match.word for entrance in self.entrances.values()}

    def carried(self, side):
        """The entrance that a side carries on, or None."""
        (source, *others) = self.sources[side]
        return None if others else self.entered_by.get(source)

    def enter(self, side, match):
        self.entered_by[side] = self.entrances[side] = Entrance(side, match)

    def put_into_a_match(self, heads, tails):
        one, other = self.carried(heads), self.carried(tails)
        if one and other and other.match == self.opposite(one.match):
            if len(one.side.word) + len(other.side.word) - len(one.match.word) >= len(heads.word):
                self.seen["rule 1"] += 1
                self.entered_by[heads], self.entered_by[tails] = one, other
                return
            self.seen["too long for rule 1"] += 1
        else:
            for carried, inner, outer in ((one, heads, tails), (other, tails, heads)):
                if carried and carried.side == carried.match:
                    self.seen["rule 2"] += 1
                    self.entered_by[inner] = carried
                    self.enter(outer, self.opposite(carried.match))
                    return
        self.enter(heads, heads)
        self.enter(tails, tails)

    # Sealed groups and floors

    def facing(self, opening):
        """The words at which the ends of an opening face each other, longest first."""
        heads, tails = self.ways[opening]
        return [head.word for head in heads if self.opposite(head) in tails]

    def is_public(self, word, group):
        """For a word that is not empty."""
        if self.lies_in(word, (kmer for kmer in self.group_kmers if self.group(kmer[1:]) != group)):
            self.seen["public in another group"] += 1
            return True
        is_long = len(word) > (self.k - 1) // 2
        return self.lies_in(word, self.root_kmers if is_long else self.root_vertices_with_steps)

    def may_be_floor(self, length, top, group):
        """No public word of at least this length begins or ends `top`."""
        parts = (part for n in range(length, len(top) + 1) for part in (top[:n], top[-n:]))
        return not any(self.is_public(part, group) for part in parts)

    def find_floors(self):
        self.floors, length = {}, self.certificate.private
        self.root_kmers = [kmer for kmer in self.kmers if self.group(kmer[1:]) == ROOT]
        self.group_kmers = [kmer for kmer in self.kmers if self.group(kmer[1:]) != ROOT]
        vertices = {vertex for kmer in self.root_kmers for vertex in (kmer[1:], kmer[:-1])}
        self.root_vertices_with_steps = list(filter(self.has_steps, vertices))
        sealed = self.terminals - {self.group("")} - set().union(*self.crossing.values())

        # certificate.md, "Which floors are taken"
        last_listed = {self.name(word): (place, word) for place, word in enumerate(self.listing)}
        waiting = [
            (last_listed[top][1], group)
            for top, group in sorted(self.ways, key=lambda opening: last_listed[opening[0]])
            if group == self.group(top) and group in sealed
            if any(len(word) >= length > 0 for word in self.facing((top, group)))
        ]
        while waiting := [(top, group) for top, group in waiting if len(top) > length]:
            owner = {self.name(top[:length]): group for top, group in waiting}
            owner |= {self.name(top[-length:]): group for top, group in waiting}
            for top, group in waiting:
                if self.may_be_floor(length, top, group):
                    if owner[self.name(top[:length])] == owner[self.name(top[-length:])] == group:
                        self.floors[self.name(top), group] = length
                    else:
                        self.seen["floor put off"] += 1
            waiting = [(t, g) for t, g in waiting if (self.name(t), g) not in self.floors]
            length += 1

    def meeting(self, opening):
        """The longest word at which the ends of an opening meet, or None."""
        for word in self.facing(opening):
            if len(word) < self.floors.get(opening, self.k):
                return word
            if word in self.held:
                self.seen["meeting at a held word"] += 1
                return word
            self.seen["passing"] += 1
        return None

    # The model

    def is_port(self, side):
        entrance = self.entrances.get(side)
        return side.word in self.held or (entrance and entrance.match.word in self.joints)

    def fee(self, entrance):
        return (len(entrance.match.word) + (entrance.match.kind == TAIL)) // 2

    def outcomes(self, way):
        """(gain, ports) of going on to the first port of a way; then of stopping, if it can."""
        cancelled, stops = 0, []
        for side in way:
            if self.is_port(side):
                break
            if side in self.entrances:
                stops.append(cancelled + len(side.word) - self.fee(self.entrances[side]))
            cancelled += self.cancels(side)
        onward = (cancelled + len(side.word), (side,))
        return [onward, (max(stops), ())] if stops else [onward]

    def choices(self):
        for opening in self.openings:
            top, group = opening
            if opening not in self.ways:
                yield Choice(group, 0, ())
                continue
            ways, meeting = self.ways[opening], self.meeting(opening)
            if meeting:
                above = [side for way in ways for side in way if len(side.word) > len(meeting)]
                yield Choice(group, len(top) - len(meeting) - sum(map(self.cancels, above)), ())
            for head, tail in itertools.product(*map(self.outcomes, ways)):
                ports = head[1] + tail[1]
                if not (meeting and sum(port.word in self.held for port in ports) == 2):
                    yield Choice(group, len(top) - head[0] - tail[0], ports)

    def kept_choices(self, row_numbers):
        """Choices that are left out."""
        choices, ceilings, cheapest = list(self.choices()), {}, {}
        for choice in choices:
            total = choice.cost + depth(choice)
            ceilings[choice.group] = min(total, ceilings.get(choice.group, total))
        for choice in sorted(choices, key=lambda choice: choice.cost):
            ceiling = ceilings[choice.group]
            if choice.cost < ceiling or choice.cost + depth(choice) == ceiling:
                rows = [row_numbers[self.row_of(port)] for port in choice.ports]
                key = (choice.group, *sorted([-1, -1, *rows])[-2:])
                cheapest.setdefault(key, choice)
        return [cheapest[key] for key in sorted(cheapest)]

    def row_of(self, port):
        if port.word in self.held:
            return self.step(port.word, DOWN if port.kind == HEAD else UP)
        return self.entrances[port]

    def arrive(self, model, port, variable):
        """An end comes to an entrance; or to its entry, and cancels from there on."""
        if port.word not in self.held:
            model.add_term(self.entrances[port], variable, -1)
            return
        word, direction = self.row_of(port)
        while word:
            model.add_term((word, direction), variable, -1)
            word = lower(word, direction)

    def model(self, joints, bound):
        count, matches = len(self.certificate.groups), self.matches()
        listed = dict.fromkeys(map(self.name, joints))
        self.joints = {word: i for i, word in enumerate(listed) if word in matches}
        entrances = sorted(
            (one for one in self.entrances.values() if one.match.word in self.joints),
            key=lambda one: (self.joints[one.match.word], one.match.kind, -len(one.side.word)),
        )
        directions = [DOWN] if self.canonical else [DOWN, UP]
        steps = [(word, direction) for direction in directions for word in sorted(self.held)]
        model = PlainModel(sum(self.m[base] for base in ("AC" if self.canonical else BASES)))
        for step in steps:
            model.add_row(step, ">=", -self.balanced(*step))
        for entrance in entrances:
            model.add_row(entrance, "=", 0)
        kept = self.kept_choices({row: number for number, row in enumerate(model.rows)})

        # The limits of the variables
        refund = -sum(min([0] + [c.cost for c in kept if c.group == g]) for g in range(count + 1))
        self.seen["negative cost"] += refund > 0
        cap = max(bound - model.offset + refund, 0)
        cap += sum(self.balanced(*step) for step in steps)

        for word in sorted(set(map(self.name, self.held))):
            model.add_variable(word, int(len(word) == 1), cap)
        for word, direction in steps:
            for held in [word, *self.held.intersection(extensions(word, direction))]:
                factor = (1 if held == word else -1) * (2 if self.is_palindrome(held) else 1)
                model.add_term((word, direction), self.name(held), factor)
        for choice in kept:
            model.add_variable(choice, choice.cost, 1)
            for port in choice.ports:
                self.arrive(model, port, choice)
        links = self.add_links(model, kept, cap)
        self.add_joints(model, entrances, kept)
        for step, pair in self.crossing.items():
            model.terms[links[pair]].update(model.terms[step])
        return model

    def add_links(self, model, kept, cap):
        groups = range(1, len(self.certificate.groups) + 1)
        links = {pair: ("link", pair) for pair in sorted(self.crossing.values())}
        for pair, link in links.items():
            times = [self.balanced(*step) for step, its in self.crossing.items() if its == pair]
            model.add_variable(link, 0, sum(times) + 2 * cap * len(times))
            model.add_row(link, "=", -sum(times))
            model.add_term(link, link, -1)
            model.edges.append((*pair, link))
        for group in groups:
            model.add_variable(("opened", group), 0, 1)
            model.add_row(("group", group), "=", 0)
            model.add_term(("group", group), ("opened", group), -1)
            model.edges += [(ROOT, group, ("opened", group))] * 2
        for choice in kept:
            model.add_term(("group", choice.group), choice)
        terminals = sorted(self.terminals)
        model.terminals = [terminals.index(g) if g in terminals else -1 for g in [ROOT, *groups]]
        model.spares = [None] * len(terminals)
        return links

    def add_joints(self, model, entrances, kept):
        count = len(self.certificate.groups)
        units = defaultdict(list)  # of each joint: its joins, and the ends that leave it otherwise
        outcomes = {one: self.outcomes(self.way_from(one.side)[1:]) for one in entrances}
        for number, way_out in enumerate(["onward", "stop"]):
            for entrance in (one for one in entrances if number < len(outcomes[one])):
                (gain, ports), variable = outcomes[entrance][number], (way_out, entrance)
                model.add_variable(variable, len(entrance.side.word) - gain, 2 * count)
                model.add_term(entrance, variable)
                units[entrance.match.word].append(variable)
                for port in ports:
                    self.arrive(model, port, variable)
        for entrance in entrances:
            joint, kind = entrance.match
            model.add_variable(variable := ("joined", entrance), self.fee(entrance), 2 * count)
            model.add_term(entrance, variable)
            model.add_term(("joint", joint), variable, 1 if kind == HEAD else -1)
            if kind == HEAD and not self.is_palindrome(joint):
                units[joint].append(variable)
        for joint in self.joints:
            model.add_row(("joint", joint), "=", 0)
            if self.is_palindrome(joint):
                self.seen["palindromic joint"] += 1
                model.add_variable(("joins", joint), 0, count)
                model.add_term(("joint", joint), ("joins", joint), -2)
                units[joint].append(("joins", joint))
        if self.certificate.private:
            self.add_own_ends_rows(model, units, kept)

    def add_own_ends_rows(self, model, units, kept):
        arrivals = defaultdict(list)
        for choice in kept:
            for port in choice.ports:
                if port.word not in self.held:
                    match = self.entrances[port].match
                    arrivals[self.joints[match.word], choice.group].append((match, choice))
        for key in sorted(arrivals):
            sides = {match for match, _ in arrivals[key]}
            match = min(sides)
            if self.opposite(match) in sides:
                self.seen["row for own ends"] += 1
                model.add_row(("own ends", key), ">=", 0)
                for variable in units[match.word]:
                    model.add_term(("own ends", key), variable)
                for _, choice in arrivals[key]:
                    model.add_term(("own ends", key), choice, -1)


def depth(choice):
    return sum(len(port.word) for port in choice.ports)


def lower(word, direction):
    return word[1:] if direction == DOWN else word[:-1]


def extensions(word, direction):
    """The words whose counts are taken from that of a step: wc for DOWN, and cw for UP."""
    return [word + base if direction == DOWN else base + word for base in BASES]


def windows(string, length):
    return [string[start : start + length] for start in range(len(string) - length + 1)]
