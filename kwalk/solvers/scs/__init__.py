"""The shortest common superstring of whole strings.

String i has two ends: 2i is its head and 2i + 1 its tail. So a strand has the number of the
end by which it is entered, and is left by the other.
"""
