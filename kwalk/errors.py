"""The errors and warnings that kwalk raises on purpose."""


class KwalkError(Exception):
    """A problem whose message is fit to show to the user as it is."""


class InputError(KwalkError, ValueError):
    """An input cannot be read, is malformed, or holds nothing to work on."""


class OutOfRangeError(InputError, IndexError):
    """A number stands for no k-mer, read or other item."""


class OptionError(KwalkError, ValueError):
    """An argument is out of range or conflicts with another."""


class OutputError(KwalkError, OSError):
    """A result cannot be written."""


class InputWarning(UserWarning):
    """An input is suspect, but the work can go on."""


def check_bound(bound: int, known: int, source: str) -> None:
    """Raise KwalkError if the lower bound that `source` gave is above what a solution has."""
    if bound > known:
        raise KwalkError(
            f"{source} gave the lower bound {bound:,}, but a solution of {known:,} exists; "
            "that is a fault in the solver, or in the program that solved its model"
        )
