"""Finding short superstrings, and lower bounds. Stages propose, and one loop checks.

docs/development.md has the map. In the order of reading:

problem   k-mers or whole strings, behind one interface
stage     what a stage is given, and what it may propose
schedule  which stages each solver runs, on what, and for how much work
solve     the loop, which alone keeps a string, accepts a bound, or handles a limit or a failure
registry  solvers by name, and users' functions
stages/   one file for each stage. They draw on `euler/`, `scs/`, `strays/` and `mip/`
"""
