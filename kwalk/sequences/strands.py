"""Reverse complements of whole strings, with ambiguity codes and in either case."""

import re
from collections.abc import Sequence

from kwalk.errors import InputError

_DNA, _DNA_PARTNERS = "ACGTRYKMBVDHSWN", "TGCAYRMKVBHDSWN"
_NOT_NUCLEIC = re.compile(f"[^U{_DNA}u{_DNA.lower()}.-]")


def other_strands(strings: Sequence[str]) -> list[str]:
    """The reverse complement of each string. A pairs with U if the strings are RNA.

    Raises InputError if a letter has no complement, or if both T and U occur.

    >>> other_strands(["AACGn", "RT"]), other_strands(["AAU"])
    (['nCGTT', 'AY'], ['AUU'])
    """
    joined = "".join(strings)
    if found := _NOT_NUCLEIC.search(joined):
        number = next(i for i, string in enumerate(strings, 1) if found[0] in string)
        raise InputError(
            f"string {number} has {found[0]!r}, which has no complement; "
            "canonical mode (-C) is for DNA and RNA"
        )
    letters, partners = _DNA, _DNA_PARTNERS
    if "U" in joined or "u" in joined:
        if "T" in joined or "t" in joined:
            raise InputError("the strings have both T and U, so the complement of A is ambiguous")
        letters, partners = letters.replace("T", "U"), partners.replace("T", "U")
    table = str.maketrans(letters + letters.lower(), partners + partners.lower())
    return [string.translate(table)[::-1] for string in strings]
