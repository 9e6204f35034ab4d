"""Exact solvers: integer models that are written once, and solved by CP-SAT or through PuLP."""
