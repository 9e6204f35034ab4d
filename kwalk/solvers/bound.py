"""Asking `proof` for the charge for separate closed walks.

It works the bound out from the k-mers. The solvers only tell it which of them form a walk.
"""

from kwalk.native import clock
from kwalk.proof.charge import Charge, charge
from kwalk.proof.counting import StepCount
from kwalk.proof.shared_words import Division
from kwalk.solvers.euler.balance import Pairing


def charged(pairing: Pairing, count: StepCount) -> Charge:
    """The bound on the k-mers of `count`, as far as the time limit allows.

    It is never below the counting bound, which is worked out whatever the time.
    """
    with clock.until(float("inf")):
        counted = count.bound()
    if not (pairing.components.any() and clock.left()):
        return Charge(counted)
    pieces = pairing.pieces
    walks = Division(pieces.starts, pieces.stops - (pieces.k - 1), pairing.components)
    return charge(count, walks)
