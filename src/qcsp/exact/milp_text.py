"""An exact model as a plain MILP, for SCIP, and as the text of an LP or MPS file."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction

from ortools.linear_solver.linear_solver_pb2 import MPModelProto
from ortools.sat.python import cp_model

from qcsp.exact.variables import ExactModel, Term

Row = tuple[dict[int, int], float, float]
"""Coefficients by variable, and the least and the most that their sum may be."""


def linearised(exact: ExactModel, unit: Fraction) -> MPModelProto:
    """Return the MILP whose objective is the model's cost times `unit`."""
    source, milp = exact.model.proto, MPModelProto(name="qcsp")
    ranges = []
    for index, variable in enumerate(source.variables):
        least, most = variable.domain
        ranges.append((least, most))
        name = variable.name or f"constant{index}"  # OR-Tools adds these without a name.
        milp.variable.add(name=name, lower_bound=least, upper_bound=most, is_integer=True)
    for index, weight in zip(source.objective.vars, source.objective.coeffs, strict=True):
        milp.variable[index].objective_coefficient = float(weight * unit)
    # Readers of LP and MPS files disagree about constants, but not about fixed variables.
    one = milp.variable.add(name="one", lower_bound=1, upper_bound=1, is_integer=True)
    one.objective_coefficient = float(source.objective.offset * unit)
    for constraint in source.constraints:
        exact.poll()
        for terms, least, most in _rows(constraint, ranges):
            milp.constraint.add(
                name=f"r{len(milp.constraint) + 1}",
                var_index=terms,
                coefficient=terms.values(),
                lower_bound=least,
                upper_bound=most,
            )
    milp.solution_hint.var_index.extend(source.solution_hint.vars)
    milp.solution_hint.var_value.extend(source.solution_hint.values)
    return milp


def _rows(constraint: Term, ranges: list[tuple[int, int]]) -> Iterator[Row]:
    """Yield a constraint's rows. A condition that fails relaxes a row by the least big M."""
    conditions = list(constraint.enforcement_literal)
    if constraint.has_linear():
        terms = dict(zip(constraint.linear.vars, constraint.linear.coeffs, strict=True))
        least, most = constraint.linear.domain
    else:  # OR-Tools writes a comparison of constants as a clause.
        terms, least, most = {}, 0 if constraint.bool_or.literals else 1, cp_model.INT_MAX
    if least == most and not conditions:
        yield terms, least, most
        return
    for sign, limit in (1, least), (-1, -most):
        row = defaultdict(int, {index: sign * factor for index, factor in terms.items()})
        big_m = limit - sum(factor * ranges[index][factor < 0] for index, factor in row.items())
        if big_m > 0:
            for literal in conditions:
                row[max(literal, ~literal)] += big_m if literal < 0 else -big_m
            yield row, limit - big_m * sum(literal >= 0 for literal in conditions), math.inf


# A MILP as LP or MPS text. OR-Tools can write both, but keeps only six digits of a number.
#
# Every variable is a bounded integer, and every row has a lower limit or is an equation.


_TERMS_PER_LINE = 5  # Some readers refuse long lines.


def lp_lines(milp: MPModelProto) -> Iterator[str]:
    names = [variable.name for variable in milp.variable]

    def total(terms: Iterable[tuple[int, float]]) -> str:
        words = [f"{factor:+.16g} {names[index]}" for index, factor in terms if factor]
        starts = range(0, len(words), _TERMS_PER_LINE)
        lines = (" ".join(words[start : start + _TERMS_PER_LINE]) for start in starts)
        return "\n  ".join(lines) or f"0 {names[0]}"

    yield "Minimize"
    yield f" cost: {total(enumerate(v.objective_coefficient for v in milp.variable))}"
    yield "Subject To"
    for row in milp.constraint:
        terms = zip(row.var_index, row.coefficient, strict=True)
        sense = "=" if row.lower_bound == row.upper_bound else ">="
        yield f" {row.name}: {total(terms)} {sense} {row.lower_bound:.0f}"
    yield "Bounds"
    yield from (f" {v.lower_bound:.0f} <= {v.name} <= {v.upper_bound:.0f}" for v in milp.variable)
    yield "Generals"
    yield from (f" {name}" for name in names)
    yield "End"


def mps_lines(milp: MPModelProto) -> Iterator[str]:
    """In free format, as names are longer than eight letters."""
    columns = [[("cost", variable.objective_coefficient)] for variable in milp.variable]
    yield from (f"NAME {milp.name}", "ROWS", " N cost")
    for row in milp.constraint:
        yield f" {'E' if row.lower_bound == row.upper_bound else 'G'} {row.name}"
        for index, factor in zip(row.var_index, row.coefficient, strict=True):
            columns[index].append((row.name, factor))
    yield from ("COLUMNS", "    integers 'MARKER' 'INTORG'")
    for variable, column in zip(milp.variable, columns, strict=True):
        yield from (f"    {variable.name} {name} {factor:.16g}" for name, factor in column)
    yield from ("    integers 'MARKER' 'INTEND'", "RHS")
    yield from (f"    limits {row.name} {row.lower_bound:.0f}" for row in milp.constraint)
    yield "BOUNDS"
    for variable in milp.variable:
        yield f" LO ranges {variable.name} {variable.lower_bound:.0f}"
        yield f" UP ranges {variable.name} {variable.upper_bound:.0f}"
    yield "ENDATA"


FORMATS: dict[str, Callable[[MPModelProto], Iterator[str]]] = {".lp": lp_lines, ".mps": mps_lines}
