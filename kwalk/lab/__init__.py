"""The laboratory: judging heuristics against proved optima. See docs/quality.md.

classical          the classical heuristics as solvers
heuristics, ties   the classical heuristics, and greedy with other ties
families, cases    what solvers are run on
comparison, trials running them, and the results with their summary
worst_case         the search for a case on which a solver does badly
tables, plots, merge_picture, display  showing it all
"""
