"""Sets of profiles that linear conditions describe, in exact integer arithmetic.

Coordinate 0 is a positive unit t that multiplies every constant, and the others are t times a
position. Each such set is then a cone, which is kept by its edges (the double description method).
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import gcd
from typing import Literal

Vector = tuple[int, ...]
# A linear function, as pairs of a coordinate and its coefficient.
Form = tuple[tuple[int, int], ...]
# How a form compares with 0.
Relation = Literal[">", ">=", "=="]
Condition = tuple[Form, Relation]


def value(form: Form, vector: Sequence[int]) -> int:
    return sum([coefficient * vector[at] for at, coefficient in form])


def negated(form: Form) -> Form:
    return tuple((at, -coefficient) for at, coefficient in form)


def _combined(a: int, first: Vector, b: int, second: Vector) -> Vector:
    """The shortest whole vector in the direction of a · first + b · second."""
    vector = [a * x + b * y for x, y in zip(first, second, strict=True)]
    divisor = gcd(*vector)
    return tuple([x // divisor for x in vector])


@dataclass(frozen=True)
class Cone:
    """Sums of positive multiples of the `rays` and any multiples of the `lines`, with some of the border.

    Bit i of a ray's mask says that condition i holds for it with equality.
    """

    rays: tuple[Vector, ...]
    masks: tuple[int, ...]
    lines: tuple[Vector, ...]
    conditions: tuple[Condition, ...]
    # Whether a condition has taken away a dimension.
    is_flat: bool = False

    @classmethod
    def whole(cls, size: int, free: Iterable[int]) -> "Cone":
        """Every value of the `free` coordinates, out of `size`."""
        unit, *lines = (tuple(int(at == axis) for at in range(size)) for axis in (0, *free))
        return cls((unit,), (0,), tuple(lines), ((((0, 1),), ">"),))

    @cached_property
    def inner_point(self) -> Vector:
        return tuple(map(sum, zip(*self.rays, strict=True)))

    def holds(self, point: Sequence[int]) -> bool:
        """Whether a point of the closed cone belongs to the set."""
        return all(value(form, point) > 0 for form, sign in self.conditions if sign == ">")

    def signs(self, form: Form) -> tuple[bool, bool]:
        """Whether the form is positive anywhere, and whether it is negative anywhere."""
        if any(value(form, line) for line in self.lines):
            return True, True
        values = [value(form, ray) for ray in self.rays]
        return max(values) > 0, min(values) < 0

    def contains(self, other: "Cone") -> bool:
        """Whether this cone, with all of its border, holds the other one."""
        # Most cones that do not fit fail at one point, which is far quicker to try.
        for form, relation in self.conditions:
            height = value(form, other.inner_point)
            if height < 0 or (height and relation == "=="):
                return False
        return all(
            not negative and not (positive and relation == "==")
            for form, relation in self.conditions
            for positive, negative in [other.signs(form)]
        )

    def projected(self, size: int, kept: Sequence[int]) -> "Cone":
        """The closed cone of the values that the unit and the `kept` coordinates take.

        Its conditions are the edges of the dual cone: of the forms that are nowhere negative on it.
        """
        axes = 0, *kept

        def as_condition(edge: Vector, relation: Relation) -> Condition:
            return tuple(
                (at + 1, edge[axis]) for at, axis in enumerate(axes) if edge[axis]
            ), relation

        # The dual has no use for its unit.
        conditions = [as_condition(line, "==") for line in self.lines]
        conditions += [as_condition(ray, ">=") for ray in self.rays]
        dual = Cone.whole(len(axes) + 1, range(1, len(axes) + 1)).within(conditions)
        assert dual is not None
        edges: list[tuple[Vector, Relation]] = [(line, "==") for line in dual.lines]
        edges += [(ray, ">=") for ray in dual.rays if not ray[0]]
        cone = Cone.whole(size, kept).within(
            (tuple((axis, x) for axis, x in zip(axes, edge[1:], strict=True) if x), relation)
            for edge, relation in edges
        )
        assert cone is not None
        return cone

    def within(self, conditions: Iterable[Condition]) -> "Cone | None":
        """The part that meets all the conditions, or None if that is empty."""
        cone: Cone | None = self
        for form, relation in conditions:
            cone = cone and cone.where(form, relation)
        return cone

    def where(self, form: Form, relation: Relation) -> "Cone | None":
        """The part that meets one more condition, or None if that is empty."""
        values = [value(form, ray) for ray in self.rays]
        if crossing := next((line for line in self.lines if value(form, line)), None):
            cone = self._cut_across(crossing, form, relation, values)
        elif _always(relation, min(values), max(values)):
            return self
        else:
            cone = self._cut_between_rays(relation, values)
        conditions = (*self.conditions, (form, relation))
        # The set is empty just if a strict condition holds with equality on all of it.
        everywhere = sum(1 << bit for bit, (_, sign) in enumerate(conditions) if sign == ">")
        for mask in cone.masks:
            everywhere &= mask
        return None if everywhere else replace(cone, conditions=conditions)

    def _cut_across(
        self, line: Vector, form: Form, relation: Relation, values: list[int]
    ) -> "Cone":
        """Slide everything else along this line to where the form is 0. Half of the line stays."""
        bit, others = 1 << len(self.conditions), [each for each in self.lines if each is not line]
        if (slope := value(form, line)) < 0:
            line, slope = tuple(-x for x in line), -slope

        def slid(vector: Vector, height: int) -> Vector:
            return _combined(slope, vector, -height, line) if height else vector

        rays, masks = tuple(map(slid, self.rays, values)), tuple(mask | bit for mask in self.masks)
        lines = tuple(slid(other, value(form, other)) for other in others)
        if relation == "==":
            return Cone(rays, masks, lines, (), is_flat=True)
        return Cone((*rays, line), (*masks, bit - 1), lines, (), self.is_flat)

    def _cut_between_rays(self, relation: Relation, values: list[int]) -> "Cone":
        """Keep the rays on the right side, and add one wherever the cut crosses an edge."""
        bit, masks = 1 << len(self.conditions), self.masks
        above = [at for at, height in enumerate(values) if height > 0]
        below = [at for at, height in enumerate(values) if height < 0]
        kept = [(self.rays[at], masks[at] | bit) for at, height in enumerate(values) if not height]
        kept += [(self.rays[at], masks[at]) for at in above if relation != "=="]
        for up in above:
            for down in below:
                shared = masks[up] & masks[down]
                # Two rays span an edge if no third lies on every face that holds them both.
                if sum([mask & shared == shared for mask in masks]) == 2:
                    ray = _combined(-values[down], self.rays[up], values[up], self.rays[down])
                    kept.append((ray, shared | bit))
        is_flat = self.is_flat or relation == "==" or not above
        rays, new_masks = zip(*kept, strict=True) if kept else ((), ())
        return Cone(rays, new_masks, self.lines, (), is_flat)


def _always(relation: Relation, least: int, greatest: int) -> bool:
    return {">": least > 0, ">=": least >= 0, "==": least == greatest == 0}[relation]
