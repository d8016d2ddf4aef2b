"""From a set block to a set. Blocks can be edited on a sheet, so each is checked again here."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from xlbond.arrays import Floats
from xlbond.errors import InputError, NoAnswerError
from xlbond.market.factors import Factor
from xlbond.notes import Note, Rank
from xlbond.sets.base import UncertaintySet
from xlbond.sets.box import Box
from xlbond.sets.curve_shape import RULES, CurveShape
from xlbond.sets.ellipsoid import Ellipsoid, confidence_radius, covariance_root
from xlbond.sets.factor_model import FactorSet
from xlbond.sets.hull import ConvexHull
from xlbond.sets.intersection import Intersection
from xlbond.sets.linear import Linear
from xlbond.sets.perturbation import Perturbation
from xlbond.sets.scenarios import ScenarioSet
from xlbond.tables.cells.labels import counted, listed, quoted
from xlbond.tables.cells.numbers import to_number, to_probability
from xlbond.tables.ranges.options import to_choice
from xlbond.tables.uncertainty.blocks import Block, Labelled
from xlbond.tables.uncertainty.covariance import SINGLE_PRECISION, comparable_scales

_RULE_ALONE = (
    "a shape rule has no moves of its own. Put the hull and the rule together in RB_INTERSECT."
)


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """A set, with what was assumed in reading it."""

    moves: UncertaintySet
    notes: tuple[str, ...] = ()


def from_block(argument: str, block: Block, inner: Sequence[Uncertainty] = ()) -> Uncertainty:
    """`inner` stands for the block's inner blocks, for sets that only Python can describe."""
    inner = inner or [from_block(argument, each) for each in block.inner]
    build, keys = to_choice(argument, block.kind, "the kind of set", _KINDS)
    for key in block.settings:
        if key not in keys:
            raise InputError(argument, f"a {block.kind} block has no row {quoted(key)}. Remove it.")
    parts, what = (
        (inner, "sets") if build in (_intersection, _hull) else (block.table.rows, "table")
    )
    if build is not _shape and not len(parts):
        raise InputError(argument, f"the {block.kind} block has lost its {what}. Enter it again.")
    moves = build(argument, block, [each.moves for each in inner])
    inner_notes = (note for each in inner for note in each.notes)
    return Uncertainty(moves, (*block.notes, *inner_notes, *_set_notes(moves, block)))


def _set_notes(moves: UncertaintySet, block: Block) -> Iterator[str]:
    match moves:
        case Ellipsoid():
            yield Note(
                f"The ellipsoid reaches {moves.radius:.3g} standard deviations; its covariance has "
                f"rank {moves.rank} of {len(moves.factors)}.",
                Rank.METHOD,
            )
        case ScenarioSet() if block.settings:
            yield _tail_note(moves)
        case Perturbation() if block.settings and len(moves.bound) < len(moves.factors):
            bound = "tenors" if moves.factors[moves.bound[0]].is_tenor else "spreads"
            yield (
                f"Kappa and omega limit only the {bound} here. To limit spreads as well as "
                "tenors, give each their own RB_PERTURB inside RB_INTERSECT."
            )
        case ConvexHull():
            yield from _uneven_tenor_notes(moves)
        case FactorSet() if any(idle := [not column.any() for column in moves.loadings.T]):
            names = listed(each.label for each in compress(moves.drivers.factors, idle))
            yield f"These drivers have no loadings, so they move nothing: {names}."


def _factors(argument: str, labels: Sequence[str]) -> tuple[Factor, ...]:
    factors = tuple(map(Factor.parse, labels))
    if len(set(factors)) < len(factors):
        twice = Counter(factors).most_common(1)[0][0]
        raise InputError(argument, f"the factor '{twice.label}' is listed twice. Keep one.")
    return factors


def _filled(argument: str, table: Labelled, columns: slice = slice(None)) -> Floats:
    values = table.values[:, columns]
    if np.isnan(values).any():
        row, column = np.argwhere(np.isnan(values))[0]
        name = table.columns[columns][column]
        raise InputError(argument, f"{name} of {table.rows[row]} is blank. Type a number there.")
    return values


def _expect(argument: str, block: Block, found: Sequence[str], wanted: list[str]) -> None:
    if [name.capitalize() for name in found] != wanted:
        raise InputError(
            argument, f"the {block.kind} block has lost its {listed(wanted)}. Enter it again."
        )


def _sides(argument: str, block: Block) -> tuple[Floats, Floats]:
    table = block.table
    _expect(argument, block, table.columns[-2:], ["Min", "Max"])
    lower, upper = table.values[:, -2:].T
    if (crossed := lower > upper).any():
        row = int(crossed.argmax())
        raise InputError(
            argument,
            f"the set is empty: the Min of {table.rows[row]}, {lower[row]:g}, is above its Max, "
            f"{upper[row]:g}. Swap or correct them.",
        )
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)


def _not_negative(argument: str, block: Block, key: str) -> float | None:
    if key not in block.settings:
        return None
    value = to_number(argument, block.settings[key], key.lower(), "small")
    if value < 0:
        raise InputError(argument, f"{key.lower()} is {value:g}. Give zero or more.")
    return value


def _ellipsoid(argument: str, block: Block, _: Sequence[UncertaintySet]) -> Ellipsoid:
    table = block.table
    factors = _factors(argument, table.rows)
    _expect(argument, block, table.columns[:1], ["Centre"])
    if _factors(argument, table.columns[1:]) != factors:
        raise InputError(argument, "the block's rows and columns differ. Enter its formula again.")
    values = _filled(argument, table)
    covariance = values[:, 1:]
    root = covariance_root(covariance)
    scales = comparable_scales(factors)
    error = np.abs(scales * (root @ root.T - covariance)).max()
    if error > SINGLE_PRECISION * np.abs(scales * covariance).max():
        raise InputError(
            argument,
            "the block's covariance is not symmetric and positive semidefinite. "
            "Pass the covariance through RB_ELLIPSOID again.",
        )
    if not root.shape[1]:
        raise InputError(argument, "the covariance is all zeros, so nothing can move. Check it.")
    radius = _not_negative(argument, block, "Radius")
    if (radius is None) != ("Confidence" in block.settings):
        raise InputError(argument, "an ellipsoid takes a confidence or a radius. Give just one.")
    if radius is None:
        confidence = to_probability(argument, block.settings["Confidence"])
        radius = confidence_radius(confidence, root.shape[1])
    return Ellipsoid(factors, root, values[:, 0], radius)


def _box(argument: str, block: Block, _: Sequence[UncertaintySet]) -> Box:
    return Box(_factors(argument, block.table.rows), *_sides(argument, block))


def _scenarios(argument: str, block: Block, _: Sequence[UncertaintySet]) -> ScenarioSet:
    table = block.table
    factors, moves = _factors(argument, table.columns), _filled(argument, table)
    if "Confidence" not in block.settings:
        return ScenarioSet(factors, tuple(table.rows), moves)
    confidence = to_probability(argument, block.settings["Confidence"])
    return ScenarioSet.tail(factors, table.rows, moves, confidence)


def _tail_note(hull: ScenarioSet) -> Note:
    count, in_tail = len(hull.names), 1 / hull.most_weight
    if in_tail == 1:
        return Note(
            f"At this confidence the tail of {counted(count, 'scenario')} holds at most one, so "
            "the set is every mix of them. Give more scenarios, or a lower confidence.",
            Rank.WARNING,
        )
    return Note(
        f"The set is the tail of {count:,} scenarios: a move mixes at least {in_tail:.4g} of them, "
        "so its loss is an expected shortfall, and single scenarios can lose more."
    )


def _perturbation(argument: str, block: Block, _: Sequence[UncertaintySet]) -> Perturbation:
    kappa, omega = (_not_negative(argument, block, key) for key in ("Kappa", "Omega"))
    moves = Perturbation(_box(argument, block, ()), kappa, omega)
    if block.settings and not moves.bound.size:
        problem = (
            "kappa and omega limit the moves of tenors or spreads, and none is listed. Add some."
        )
        raise InputError(argument, problem)
    return moves


def _linear(argument: str, block: Block, _: Sequence[UncertaintySet]) -> Linear:
    table, choices = block.table, {"moves|move|changes": False, "levels|level": True}
    on_levels = to_choice(argument, block.settings.get("On", "moves"), "'on'", choices)
    sides, rows = _sides(argument, block), _filled(argument, table, slice(-2))
    factors = _factors(argument, table.columns[:-2])
    return Linear(factors, tuple(table.rows), rows, *sides, on_levels)


def _shape(argument: str, block: Block, _: Sequence[UncertaintySet]) -> CurveShape:
    rule = to_choice(argument, block.settings.get("Rule"), "the rule", {r: r for r in RULES})
    factors = _factors(argument, block.table.rows)
    if rule == "ordered" and len(factors) == 1:
        raise InputError(
            argument,
            "'ordered' needs two or more groups or bonds, best first. List them, or list none to "
            "order every bond by its rating.",
        )
    if rule != "ordered" and (others := [f.label for f in factors if not f.is_tenor]):
        raise InputError(
            argument, f"'{rule}' is a rule for tenors, and '{others[0]}' is not a tenor. Remove it."
        )
    floor = to_number(argument, block.settings.get("Floor", 0), "the floor", "small")
    return CurveShape(rule, factors, floor if rule == "floor" else 0.0)


def _driven(argument: str, block: Block, inner: Sequence[UncertaintySet]) -> FactorSet:
    table = block.table
    _expect(argument, block, table.columns[:1], ["Specific"])
    if len(inner) != 1 or inner[0].needs_market:
        raise InputError(
            "drivers",
            "must be one set of moves. Remove its conditions on levels, since a driver has no "
            "level.",
        )
    drivers, named = inner[0], _factors(argument, table.columns[1:])
    if missing := [factor.label for factor in named if factor not in drivers.factors]:
        raise InputError(
            "drivers",
            f"has no '{missing[0]}', which is a column of the loadings. Its drivers are: "
            f"{listed(factor.label for factor in drivers.factors)}. Label the two alike.",
        )
    values = _filled(argument, table)
    if (values[:, 0] < 0).any():
        row = table.rows[int(values[:, 0].argmin())]
        raise InputError("specific", f"the Size of {row} is negative. Give zero or more.")
    loadings = np.zeros((len(values), len(drivers.factors)))
    loadings[:, [drivers.factors.index(factor) for factor in named]] = values[:, 1:]
    return FactorSet(_factors(argument, table.rows), loadings, drivers, values[:, 0])


def _intersection(argument: str, block: Block, inner: Sequence[UncertaintySet]) -> Intersection:
    return Intersection(tuple(inner))


def _hull(argument: str, block: Block, inner: Sequence[UncertaintySet]) -> ConvexHull:
    for number, member in enumerate(inner, start=1):
        try:
            if not member.factors:
                raise NoAnswerError(argument, _RULE_ALONE)
            if not member.needs_market:
                member.check()
        except NoAnswerError as error:
            raise NoAnswerError(argument, f"in set{number}, {error.problem}") from None
    return ConvexHull(tuple(inner))


def _uneven_tenor_notes(hull: ConvexHull) -> Iterator[Note]:
    """Alone, a set moves a tenor that it does not name with its neighbours; in a hull, not."""
    for number, member in enumerate(hull.members, start=1):
        named, curves = set(member.factors), {f.key for f in member.factors if f.is_tenor}
        tenors = (f for f in hull.factors if f.is_tenor and (f.key in curves or curves == {""}))
        if still := [each.label for each in tenors if each not in named]:
            yield Note(
                f"In the hull, set{number} moves the curve but does not name {listed(still)}, "
                "as another does. Those rates stay still in its moves, so its losses may be "
                "understated. Give every set the same tenors.",
                Rank.WARNING,
            )


_Builder = Callable[[str, Block, Sequence[UncertaintySet]], UncertaintySet]
_KINDS: dict[str, tuple[_Builder, tuple[str, ...]]] = {
    "Ellipsoid": (_ellipsoid, ("Confidence", "Radius")),
    "Box": (_box, ()),
    "Scenarios": (_scenarios, ("Confidence",)),
    "Factors": (_driven, ()),
    "Perturbation": (_perturbation, ("Kappa", "Omega")),
    "Linear": (_linear, ("On",)),
    "Shape": (_shape, ("Rule", "Floor")),
    "Intersection": (_intersection, ()),
    "Hull": (_hull, ()),
}
