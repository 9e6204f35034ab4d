"""A local search of the travelling-salesman kind, for any strings. See docs/method.md.

String i has two ends: 2i is its head and 2i + 1 its tail. A *tour* gives each end its partner, so
that strings and partners make one closed walk. No string has a direction in it, so both strands
need no code of their own. A last string, the *depot*, is empty: the superstring is cut there.
"""
