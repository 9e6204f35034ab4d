"""Integer programming: kwalk's own branch and cut, and the libraries CP-SAT and PuLP.

Each takes a `Model` of `proof`, and yields an `Outcome` whenever it has something better.
"""
