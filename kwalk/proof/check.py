"""From a certificate and a set of k-mers to a lower bound."""

import numpy as np

from kwalk.proof import held_karp
from kwalk.proof.certificate import Certificate, RejectedError, Tree
from kwalk.proof.counting import Balance, Paths
from kwalk.proof.kmer_steps import kmer_steps, sorted_kmers
from kwalk.proof.model import Model
from kwalk.proof.occurrences import Occurrences
from kwalk.proof.strays import StrayModel
from kwalk.proof.tree import check_tree


def check(
    certificate: Certificate,
    paths: Paths,
    balance: Balance | None = None,
    found: Occurrences | None = None,
) -> None:
    """Raise RejectedError unless no k-superstring is shorter than the certificate's bound.

    A new `balance` of the paths may be given, to have the counting bound from the same pass.
    What was `found` in them with the certificate's seed need not be scanned for again.
    """
    if not certificate.table:
        model = model_of(certificate, paths, balance, found)
        check_tree(model, certificate.tree or Tree(), certificate.bound)
        return
    check_claim(certificate, paths)
    if len(paths) > held_karp.MOST_STRINGS:
        raise RejectedError(f"the table takes at most {held_karp.MOST_STRINGS} k-mers")
    if held_karp.shortest(sorted_kmers(paths)[0], paths.canonical)[0] < certificate.bound:
        raise RejectedError("some order of the k-mers is shorter than its bound")


def model_of(
    certificate: Certificate,
    paths: Paths,
    balance: Balance | None = None,
    found: Occurrences | None = None,
) -> Model:
    """The model that a certificate describes. Raises RejectedError if it breaks a condition."""
    check_claim(certificate, paths)
    if certificate.whole or paths.k == 1:
        (steps, words, _, _), held = kmer_steps(paths), {"", *certificate.held}
        sides = np.array([word in held or not certificate.held for word in words])
        return steps.model(sides, certificate.bound)
    occurrences = found or Occurrences(paths, certificate.seed)
    strays = StrayModel(certificate, occurrences, balance or Balance(paths))
    return strays.build(certificate.joints, certificate.bound)


def check_claim(certificate: Certificate, paths: Paths) -> None:
    """Raise RejectedError unless a certificate could be one for this set."""
    if (certificate.k, certificate.canonical) != (paths.k, paths.canonical):
        mode = "canonical" if certificate.canonical else "literal"
        raise RejectedError(f"it is for {mode} {certificate.k}-mers")
    lists = *certificate.groups, certificate.held, certificate.joints
    if any(string.strip("ACGT") for strings in lists for string in strings):
        raise RejectedError("it has a letter that is not A, C, G or T")
    if certificate.bound > paths.k * len(paths):
        raise RejectedError("its bound is above the length of all the k-mers end to end")
