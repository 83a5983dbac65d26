"""Joins the blocks of a microgrid's connection and devices into one program.

The first part is the host. Its first rows are the balance of each slot, to which every other part adds its
`power`. A variable of another part that has the name of one of the host's is the host's.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solver.arrays import Floats, Ints, Mask
from solver.program.matrix import Program
from solver.program.template import CONSTANT, Span, Template, Terms

Numbers = np.ndarray | float


@dataclass(frozen=True, eq=False)
class Part:
    """A template with one device's numbers: a value for each parameter, and bounds for its variables."""

    template: Template
    data: Mapping[str, Numbers]
    bounds: Mapping[str, tuple[Numbers, Numbers]]


class _Layout:
    """All that follows from the templates alone."""

    def __init__(self, templates: tuple[Template, ...]) -> None:
        self.variables: list[dict[str, Span]] = []
        self.data_starts: list[int] = []
        self.columns = self.data = 0
        rows = 0
        constraints: list[Terms] = []
        expressions: dict[str, list[Terms]] = {}
        integer: list[Mask] = []
        for template in templates:
            first_new, columns = self.columns, self._place(template)
            integer.append(template.integer[columns[:-1] >= first_new])
            constraints.append(self._moved(template.constraints, columns, rows))
            for name, terms in template.expressions.items():
                goal = constraints if name == "power" else expressions.setdefault(name, [])
                goal.append(self._moved(terms, columns, 0))
            self.data_starts.append(self.data)
            self.data += max((span.stop for span in template.data.values()), default=0)
            rows += len(template.equal)
        self.integer = np.concatenate(integer)
        self.equal = np.concatenate([template.equal for template in templates])
        self.expressions = {name: _joined(terms) for name, terms in expressions.items()}
        every = _joined(constraints)
        order = np.argsort(every.row, kind="stable")
        constant = every.column[order] == CONSTANT
        self.matrix = Terms(*(field[order[~constant]] for field in every))
        self.constants = Terms(*(field[order[constant]] for field in every))

    def _place(self, template: Template) -> Ints:
        """Give the template's variables their columns. The last entry keeps CONSTANT as it is."""
        host = self.variables[0] if self.variables else {}
        spans = {}
        for name, span in template.variables.items():
            if name in host:
                spans[name] = host[name]
            else:
                spans[name] = Span(self.columns, self.columns + span.stop - span.start, span.shape)
                self.columns = spans[name].stop
        self.variables.append(spans)
        return np.concatenate([*(np.arange(span.start, span.stop) for span in spans.values()), [CONSTANT]])

    def _moved(self, terms: Terms, columns: Ints, first_row: int) -> Terms:
        places = np.where(terms.parameter == CONSTANT, CONSTANT, terms.parameter + self.data)
        return Terms(terms.row + first_row, columns[terms.column], terms.factor, places)


def _joined(terms: list[Terms]) -> Terms:
    return Terms(*(np.concatenate(fields) for fields in zip(*terms, strict=True)))


_layout = lru_cache(maxsize=256)(_Layout)


class Assembly:
    """The parts as one `program`, which minimises the sum of their `cost` expressions."""

    def __init__(self, parts: Sequence[Part]) -> None:
        layout = self._layout = _layout(tuple(part.template for part in parts))
        # The entry after the last parameter is the 1 that CONSTANT points at.
        data = self._data = np.ones(layout.data + 1)
        lower, upper = np.zeros(layout.columns), np.full(layout.columns, np.inf)
        for part, spans, start in zip(parts, layout.variables, layout.data_starts, strict=True):
            for name, span in part.template.data.items():
                span.of(data, start)[...] = part.data[name]
            for name, (low, high) in part.bounds.items():
                if name in spans:
                    spans[name].of(lower)[...] = low
                    spans[name].of(upper)[...] = high
        constants = self._values(layout.constants)
        limit = -np.bincount(layout.constants.row, constants, minlength=len(layout.equal)).astype(float)
        self.program = Program(
            cost=self.weights("cost"),
            lower=lower,
            upper=upper,
            integer=layout.integer,
            row=layout.matrix.row,
            column=layout.matrix.column,
            value=self._values(layout.matrix),
            row_lower=np.where(layout.equal, limit, -np.inf),
            row_upper=limit,
        )

    def weights(self, expression: str) -> Floats:
        """Each column's coefficient in the sum of the parts' expressions of that name."""
        terms = self._layout.expressions.get(expression)
        if terms is None:
            return np.zeros(self._layout.columns)
        return np.bincount(terms.column, self._values(terms), minlength=self._layout.columns).astype(float)

    def values(self, part: int, x: np.ndarray) -> dict[str, np.ndarray]:
        """One part's variables, as views of an array that has an entry for each column."""
        return {name: span.of(x) for name, span in self._layout.variables[part].items()}

    def _values(self, terms: Terms) -> Floats:
        return terms.factor * self._data[terms.parameter]
