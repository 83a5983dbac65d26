"""Joins the blocks of a microgrid's connection and devices into one program.

The first part is the host. Its first rows are the balance of each slot, to which every other part adds its
`power`. If it has an inverter, the next rows are that one's balance, to which they add their `dc_power`. A
variable of another part that has the name of one of the host's is the host's.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from solver.arrays import Floats, Ints
from solver.program.expansion import CONSTANT, UnsupportedBlockError
from solver.program.matrix import Program
from solver.program.template import Span, Template, Terms

Numbers = np.ndarray | float
_NEARLY_WHOLE = 1e-9
_BALANCES = ("power", "dc_power")


@dataclass(frozen=True, eq=False)
class Part:
    """A template with one device's numbers: a value for each parameter, and bounds for its variables.

    These bounds hold together with any that the block declares. Names that the template lacks are ignored,
    so that one part serves every shape of its block.
    """

    template: Template
    data: Mapping[str, Numbers]
    bounds: Mapping[str, tuple[Numbers, Numbers]]


class _Layout:
    """All that follows from the templates alone."""

    def __init__(self, templates: tuple[Template, ...]) -> None:
        self.variables: list[dict[str, Span]] = []
        self.data_starts: list[int] = []
        self.columns = self.data = rows = 0
        constraints: list[Terms] = []
        expressions: dict[str, list[Terms]] = {}
        lower, upper, places = [], [], []
        for template in templates:
            columns = self._place(template)
            places.append(columns[:-1])
            constraints.append(self._moved(template.constraints, columns, rows))
            lower.append(self._moved(template.lower, columns, 0))
            upper.append(self._moved(template.upper, columns, 0))
            for name, terms in template.expressions.items():
                if name in _BALANCES:
                    constraints.append(self._moved(terms, columns, _balance_row(templates[0], name, terms)))
                else:
                    expressions.setdefault(name, []).append(self._moved(terms, columns, 0))
            self.data_starts.append(self.data)
            self.data += len(template.defaults)
            rows += len(template.equal)
        self.integer, self.default_lower = np.zeros(self.columns, dtype=bool), np.zeros(self.columns)
        # The host comes last, so that it decides where a shared variable starts from.
        for template, columns in reversed(list(zip(templates, places, strict=True))):
            self.integer[columns] |= template.integer
            self.default_lower[columns] = np.where(template.non_negative, 0, -np.inf)
        self.integers = np.flatnonzero(self.integer)
        # The entry after the last parameter is the 1 that CONSTANT points at.
        self.defaults = np.concatenate([*(template.defaults for template in templates), [1]])
        self.lower, self.upper = _joined(lower), _joined(upper)
        self.equal = np.concatenate([template.equal for template in templates])
        self.expressions = {name: _split(_joined(terms)) for name, terms in expressions.items()}
        every = _joined(constraints)
        self.matrix, self.constants = _split(_taken(every, np.argsort(every.row, kind="stable")))
        self.entries, self.entry_of_term = _entries(self.matrix, self.columns)

    def _place(self, template: Template) -> Ints:
        """Give the template's variables their columns. The last entry keeps CONSTANT as it is."""
        host = self.variables[0] if self.variables else {}
        spans = {}
        for name, span in template.variables.items():
            if name not in host:
                spans[name] = Span(self.columns, self.columns + span.stop - span.start, span.shape)
                self.columns = spans[name].stop
            elif host[name].shape == span.shape:
                spans[name] = host[name]
            else:
                raise UnsupportedBlockError(f"{name}: the host's has the shape {host[name].shape}")
        self.variables.append(spans)
        return np.concatenate([*(np.arange(span.start, span.stop) for span in spans.values()), [CONSTANT]])

    def _moved(self, terms: Terms, columns: Ints, first_row: int) -> Terms:
        places = np.where(terms.parameter == CONSTANT, CONSTANT, terms.parameter + self.data)
        return Terms(terms.row + first_row, columns[terms.column], terms.factor, places)


def _balance_row(host: Template, name: str, power: Terms) -> int:
    """Give the first of the host's rows that a power of this name is added to."""
    rows = int(power.row.max(initial=-1)) + 1
    first = _BALANCES.index(name) * rows
    if host.equal[first : first + rows].sum() < rows:
        raise UnsupportedBlockError(f"{name}: the host doesn't start with a balance for each of {rows} slots")
    return first


def _joined(terms: list[Terms]) -> Terms:
    return Terms(*(np.concatenate(fields) for fields in zip(*terms, strict=True)))


def _taken(terms: Terms, chosen: np.ndarray) -> Terms:
    return Terms(*(field[chosen] for field in terms))


def _split(terms: Terms) -> tuple[Terms, Terms]:
    """Part the terms that have a variable from those that don't."""
    return _taken(terms, terms.column != CONSTANT), _taken(terms, terms.column == CONSTANT)


def _entries(matrix: Terms, columns: int) -> tuple[Terms, Ints | None]:
    """Find each cell's first term and, if some share a cell, each term's cell. Solvers take a cell once."""
    _, first, cell = np.unique(matrix.row * columns + matrix.column, return_index=True, return_inverse=True)
    if len(first) == len(cell):
        return matrix, None
    kept = np.sort(first)
    return _taken(matrix, kept), np.searchsorted(kept, first[cell])


_layout = lru_cache(maxsize=256)(_Layout)


class Assembly:
    """The parts as one `program`, which minimises the sum of their `cost` expressions."""

    def __init__(self, parts: Sequence[Part]) -> None:
        layout = self._layout = _layout(tuple(part.template for part in parts))
        self._data = layout.defaults.copy()
        for part, start in zip(parts, layout.data_starts, strict=True):
            _fill_parameters(part, self._data[start:])
        lower, upper = self._bounds(parts)
        constants = self._values(layout.constants)
        limit = -np.bincount(layout.constants.row, constants, minlength=len(layout.equal)).astype(float)
        value = self._values(layout.matrix)
        if layout.entry_of_term is not None:
            value = np.bincount(layout.entry_of_term, value).astype(float)
        cost = layout.expressions.get("cost")
        self.program = Program(
            cost=self.weights("cost"),
            offset=float(self._values(cost[1]).sum()) if cost else 0,
            lower=lower,
            upper=upper,
            integer=layout.integer,
            row=layout.entries.row,
            column=layout.entries.column,
            value=value,
            row_lower=np.where(layout.equal, limit, -np.inf),
            row_upper=limit,
        )

    def weights(self, expression: str) -> Floats:
        """Give each column's coefficient in the sum of the parts' expressions of that name."""
        if expression not in self._layout.expressions:
            return np.zeros(self._layout.columns)
        terms, constants = self._layout.expressions[expression]
        if len(constants.row) and expression != "cost":
            raise UnsupportedBlockError(f"{expression}: weights can't hold its constant term")
        return np.bincount(terms.column, self._values(terms), minlength=self._layout.columns).astype(float)

    def values(self, part: int, x: np.ndarray) -> dict[str, np.ndarray]:
        """Give one part's variables, as views of an array that has an entry for each column."""
        return {name: span.of(x) for name, span in self._layout.variables[part].items()}

    def _bounds(self, parts: Sequence[Part]) -> tuple[Floats, Floats]:
        layout = self._layout
        lower, upper = layout.default_lower.copy(), np.full(layout.columns, np.inf)
        host = layout.variables[0]
        for part, spans in zip(parts, layout.variables, strict=True):
            for name, (low, high) in part.bounds.items():
                if span := spans.get(name):
                    if spans is not host and name in host:
                        low, high = np.maximum(low, span.of(lower)), np.minimum(high, span.of(upper))
                    span.of(lower)[...], span.of(upper)[...] = low, high
        for bounds, declared, tighter in (
            (lower, layout.lower, np.maximum),
            (upper, layout.upper, np.minimum),
        ):
            if len(declared.column):
                tighter.at(bounds, declared.column, self._values(declared))
        # GLPK refuses an integer whose bounds aren't whole, and the cuts assume that they are.
        lower[layout.integers] = np.ceil(lower[layout.integers] - _NEARLY_WHOLE) + 0.0
        upper[layout.integers] = np.floor(upper[layout.integers] + _NEARLY_WHOLE)
        return lower, upper

    def _values(self, terms: Terms) -> Floats:
        return terms.factor * self._data[terms.parameter]


def _fill_parameters(part: Part, data: Floats) -> None:
    """Write a part's numbers, and those derived from them, at the start of `data`."""
    template = part.template
    for name, span in template.data.items():
        if name in part.data:
            span.of(data)[...] = part.data[name]
        elif np.isnan(span.of(data)).any():
            raise UnsupportedBlockError(f"{name}: the part gives no value for it")
    for name in template.immutable.intersection(part.data):
        raise UnsupportedBlockError(f"{name}: a part can give a value only to a mutable parameter")
    if template.derivations:
        with np.errstate(divide="raise", invalid="raise", over="raise"):
            for derivation in template.derivations:
                derivation.apply(data)
