"""A reader of the packed file in plain Python, which follows docs/packed-file.md and no code."""

import bisect
import struct
import zlib
from collections import defaultdict
from dataclasses import dataclass


def squash_table():
    power, table = 2**32, {}
    for t in range(3072):
        table[t] = min(2**48 // (2**32 + power), 65535)
        table[-t] = 65536 - table[t]
        power = power * 4278222805 >> 32
    return table


SQUASH = squash_table()
RISING = [SQUASH[t] for t in range(-3071, 3072)]
STRETCH = [bisect.bisect_left(RISING, 16 * q + 8) - 3071 for q in range(4096)]


class Bits:
    def __init__(self, code):
        self.low, self.high, self.value = 0, 2**32 - 1, int.from_bytes((code + bytes(4))[:4])
        self.rest = iter(code[4:])

    def read(self, p):
        middle = self.low + ((self.high - self.low) * p >> 16)
        bit = int(self.value <= middle)
        self.low, self.high = (self.low, middle) if bit else (middle + 1, self.high)
        while self.low >> 24 == self.high >> 24:
            self.low, self.high = self.low % 2**24 * 256, self.high % 2**24 * 256 + 255
            self.value = self.value % 2**24 * 256 + next(self.rest, 0)
        return bit


@dataclass
class Counter:
    e: int = 2**20
    u: int = 0

    def learn(self, bit):
        self.e += (bit * (2**21 - 1) - self.e) * (65536 // (self.u + 2)) >> 16
        self.u = min(self.u + 1, 1023)


@dataclass
class Copy:
    place: int
    step: int
    missed: list  # the latest first


class Decoder:
    def __init__(self, k, w):
        self.k, self.w, self.s = k, w, (w + 5) // 2
        self.window, self.table = [0] * 2**w, [0] * 2 ** min(w - 1, 24)
        self.copies = [Copy(0, 1, [True] * 32) for _ in range(3)]
        self.counters, self.mixers = defaultdict(Counter), defaultdict(lambda: [16384] * 5)
        self.marks, self.zeros, self.last = defaultdict(int), 0, [0] * 32

    def mark(self, bits, i):
        counter = self.counters["mark", self.marks[i - 1], min(self.zeros, 511)]
        differs = bits.read(max(counter.e >> 5, 1))
        counter.learn(differs)
        self.marks[i], self.zeros = self.marks[i - 1] ^ differs, 0 if differs else self.zeros + 1

    def reads(self, place, step):
        base = self.window[place % 2**self.w]
        return base if step == 1 else 3 - base

    def streak(self, copy):
        h = [*copy.missed, True].index(True)
        return 7 if h >= min(self.k - 1, 32) else sum(n <= h for n in (1, 2, 4, 8, 16, 24))

    def base(self, bits, i):
        marks = self.marks[i], self.marks[i - self.k + 1], self.marks[i - self.k]
        expected, so_far = [divmod(self.reads(c.place, c.step), 2) for c in self.copies], ()
        for half in range(2):
            contexts, votes = {0: (4, *self.last[:4], so_far), 1: (8, *self.last[:8], so_far)}, []
            for n, (copy, own) in enumerate(zip(self.copies, expected, strict=True), 2):
                if sum(copy.missed) >= 16 or own[:half] != so_far:
                    votes.append(0)
                    continue
                votes.append(1 if own[half] == expected[0][half] else 2)
                contexts[n] = "copy", sum(copy.missed), self.streak(copy), own, half, marks
            weights = self.mixers[*votes, half, min(sum(self.copies[0].missed), 16) >> 1]
            inputs = {n: STRETCH[self.counters[c].e >> 9] for n, c in contexts.items()}
            t = sum(x * weights[n] for n, x in inputs.items()) >> 16
            p = SQUASH[max(-3071, min(t, 3071))]
            bit = bits.read(p)
            for n, x in inputs.items():
                weights[n] += (x * (65536 * bit - p) + 32768) >> 16
                self.counters[contexts[n]].learn(bit)
            so_far += (bit,)
        self.follow(i, 2 * so_far[0] + so_far[1])
        return self.last[0]

    def follow(self, i, base):
        copies, ring = self.copies, 2**self.w
        for copy in copies:
            copy.missed = [self.reads(copy.place, copy.step) != base, *copy.missed[:31]]
            copy.place = (copy.place + copy.step) % ring
        self.window[i % ring], self.last = base, [base, *self.last[:31]]
        seed = self.last[: self.s]
        f = sum(b * 4**j for j, b in enumerate(seed))
        r = sum((3 - b) * 4**j for j, b in enumerate(reversed(seed)))
        slot = min(f, r) * 0x9E3779B97F4A7C15 % 2**64 >> 64 - self.w
        if slot < len(self.table):
            entry, self.table[slot] = self.table[slot], 2 * ((i + 1) % ring) + (r < f)
            step = 1 if entry % 2 == (r < f) else -1
            place = (entry >> 1 if step == 1 else (entry >> 1) - self.s - 1) % ring
            missed = [self.reads(place - (j + 1) * step, step) != self.last[j] for j in range(32)]
            is_new = all((c.place, c.step) != (place, step) for c in copies)
            if is_new and sum(missed) < sum(copies[2].missed):
                copies[2] = Copy(place, step, missed)
        for n in (2, 1):
            if sum(copies[n].missed) < sum(copies[n - 1].missed):
                copies[n], copies[n - 1] = copies[n - 1], copies[n]


def unpack(data, frame=524_288, most_w=28):
    """k, the mode, the kind of mask, and the superstring. Tests may shrink the two sizes."""
    magic, version, k, mode, kind, n, ones, checksum = struct.unpack_from("<8s4B2QI", data)
    assert (magic.hex(), version, checksum) == ("894b575a0d0a1a0a", 1, zlib.crc32(data[:28]))
    decoder, at, string = Decoder(k, min(max(n.bit_length(), 16), most_w)), 32, ""
    for start in range(0, n, frame):
        size = int.from_bytes(data[at : at + 4], "little")
        code, places = data[at + 4 : at + 4 + size], range(start, min(start + frame, n))
        bits = Bits(code)
        for i in places:
            decoder.mark(bits, i)
        letters = "".join(("acgt", "ACGT")[decoder.marks[i]][decoder.base(bits, i)] for i in places)
        checksum, at = zlib.crc32(code + letters.encode(), checksum), at + size + 8
        assert data[at - 4 : at] == checksum.to_bytes(4, "little")
        string += letters
    assert at == len(data) and ones == sum(map(str.isupper, string))
    return k, bool(mode), kind, string
