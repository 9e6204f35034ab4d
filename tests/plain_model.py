"""An integer program whose variables and rows have names, for the slow builders of the models."""

import itertools
from collections import Counter, defaultdict


class PlainModel:
    """Variables and rows are numbered in the order in which they are added.

    edges      (node, node, variable) for each edge of the network
    terminals  for each node, the number of its terminal, or -1
    spares     for each terminal, its spare variable, or None
    """

    def __init__(self, offset):
        self.offset = offset
        self.variables, self.rows = {}, {}
        self.terms = defaultdict(Counter)
        self.edges, self.terminals, self.spares = [], [], []

    def add_variable(self, name, cost, upper):
        assert name not in self.variables
        self.variables[name] = (cost, upper)

    def add_row(self, name, relation, right_hand_side):
        assert name not in self.rows
        self.rows[name] = (relation, right_hand_side)

    def add_term(self, row, variable, factor=1):
        self.terms[row][variable] += factor

    def contents(self):
        """Everything that a check rests on, by number, as from `contents_of`."""
        assert set(self.terms) <= set(self.rows)
        number = {name: i for i, name in enumerate(self.variables)} | {None: -1}
        return {
            "offset": self.offset,
            "variables": list(self.variables.values()),
            "rows": list(self.rows.values()),
            "terms": [
                {number[name]: factor for name, factor in self.terms[row].items() if factor}
                for row in self.rows
            ],
            "edges": sorted((one, other, number[name]) for one, other, name in self.edges),
            "terminals": self.terminals,
            "spares": [number[name] for name in self.spares],
        }


def contents_of(model):
    """The same for one of kwalk's models."""
    starts, variables, factors = (part.tolist() for part in model.matrix())
    relations = ["=" if is_equality else ">=" for is_equality in model.is_equality]
    return {
        "offset": model.offset,
        "variables": list(zip(model.costs, model.uppers, strict=True)),
        "rows": list(zip(relations, model.right_hand_sides, strict=True)),
        "terms": [
            dict(zip(variables[start:stop], factors[start:stop], strict=True))
            for start, stop in itertools.pairwise(starts)
        ],
        "edges": sorted(zip(*(part.tolist() for part in model.network.edges), strict=True)),
        "terminals": model.network.owners.tolist(),
        "spares": model.network.spares.tolist(),
    }
