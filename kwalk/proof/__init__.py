"""The trusted part of kwalk: all that a checked lower bound rests on. See docs/proof.md.

It works in whole numbers, searches for nothing, and imports no solver. In the order of reading:

certificate   what is claimed, and its file
check         from a set and a certificate to a bound
model         an integer program, and the rows that say its solution is connected
tree          the check that a search's tree leaves no solution below the bound
counting      the balanced graph of k-mers, and their counting bound
charge        the charge for separate cycles, on the words from `shared_words`
penalty       the flow bound of a run penalty, on the graph of `junctions`
held_karp     every order of a few strings
covering      the covering model, on the words from `kmer_words`, `host` or `string_words`
strays        the model of the strays, from `groups`, `openings`, `ways` and `floors`
program       its variables and rows, from its `choices`

`text`, `table` and `occurrences` encode the words of k-mers and look them up. `trie` and `overlaps`
find those of whole strings.
"""
