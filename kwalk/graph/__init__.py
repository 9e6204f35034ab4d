"""Sets of k-mers, the k-graph, and walks in it."""
