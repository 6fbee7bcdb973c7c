"""Check a lower bound's certificate, in whole numbers. It needs nothing but Python:

    python checker.py certificate.json

A certificate splits the agents into groups. A profile gives each group a home on the line, and has
a multiplier α. A lie is a profile, a group and what all its members report, with a multiplier λ.
Take a strategyproof rule whose ratio is ρ, and add up

    α × (the profile's expected cost), which is at most α × ρ × (its optimum), and
    λ × (a liar's expected cost if honest − that after the lie), which is at most 0.

Collect the terms by the profile whose lottery they depend on. Each such part is an average over
placements, so it is at least its least value. Hence ρ ≥ Σ (least values) / Σ α × optimum.
"""

import json
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

FORMAT = 1
REQUIRED, OPTIONAL = ("facilities", "counts", "profiles", "lies"), ("format", "objective", "bound")
MOST_DIGITS = 100
FRACTION = re.compile(r"-?[0-9]{1,999}(/[1-9][0-9]{0,999})?")

Certificate = dict[str, Any]
Profile = tuple[int, ...]


class InvalidCertificate(ValueError):
    """The message says what is wrong."""


class Setting(NamedTuple):
    """The number of facilities, "sum" or "max", and each group's head count."""

    k: int
    objective: str
    counts: Sequence[int]

    @classmethod
    def of(cls, certificate: Certificate) -> "Setting":
        return cls(
            certificate["facilities"], certificate.get("objective", "sum"), certificate["counts"]
        )

    def cost(self, distances: Sequence[int]) -> int:
        """The social cost, if the members of each group are this far from a facility."""
        if self.objective == "max":
            return max(distances)
        return sum(count * each for count, each in zip(self.counts, distances, strict=True))


@dataclass
class Part:
    """The terms that depend on one profile's lottery: α × its cost + Σ weight × a point's cost."""

    alpha: int = 0
    weights: Counter[int] = field(default_factory=Counter)


def corners(k: int, objective: str, homes: Profile, others: Collection[int]) -> set[Profile]:
    """Placements, times 2 to keep them whole, at one of which a part is least if it is bounded.

    A part depends on the facilities y and z through the costs at `homes` and `others`. It is linear
    between the lines on which some cost bends, so it is least where two of those lines cross.
    """
    # The cost at x bends where y = x or z = x, and where both are as near: y + z = 2x or y = z.
    sums, gaps = {2 * x for x in (*homes, *others)}, {0}
    if objective == "max":
        # The greatest cost also bends where two homes pay the same: where y or z is their midpoint,
        # where y + z is their sum, and where y − z is their difference.
        sums |= {a + b for a in homes for b in homes}
        gaps |= {a - b for a in homes for b in homes}
    if k == 1:
        return {(y,) for y in sums}
    # So the lines are 2y = s, 2z = s and y + z = s for each sum s, and y − z = g for each gap g.
    pairs = [(y, z) for y in sums for s in sums for z in (s, 2 * s - y)]
    pairs += [pair for s in sums for g in gaps for pair in ((s, s + 2 * g), (s + g, s - g))]
    return {(y, z) if y < z else (z, y) for y, z in pairs}


def corner_values(setting: Setting, homes: Profile, part: Part) -> dict[Profile, int]:
    """The part's value at each corner. Both are times 2."""
    points, values = {*homes, *part.weights}, {}
    for corner in corners(setting.k, setting.objective, homes, points):
        y, z = corner[0], corner[-1]
        costs = {x: min(abs(2 * x - y), abs(2 * x - z)) for x in points}
        lies = sum(weight * costs[x] for x, weight in part.weights.items())
        values[corner] = part.alpha * setting.cost([costs[x] for x in homes]) + lies
    return values


def least_value(setting: Setting, homes: Profile, part: Part) -> Fraction:
    """The least that the part can be, wherever on the line the facilities stand."""
    # Far from everybody, a step further away adds the same amount to every agent's cost.
    slope = part.alpha * setting.cost([1] * len(homes)) + sum(part.weights.values())
    require(
        slope >= 0, f"the terms of profile {list(homes)} fall without end as facilities move away"
    )
    return Fraction(min(corner_values(setting, homes, part).values()), 2)


def optimum(setting: Setting, homes: Profile) -> Fraction:
    return least_value(setting, homes, Part(alpha=1))


def after_lie(profile: Sequence[int], group: int, report: int) -> Profile:
    return (*profile[:group], report, *profile[group + 1 :])


def parts(certificate: Certificate) -> dict[Profile, Part]:
    collected: dict[Profile, Part] = defaultdict(Part)
    for profile, alpha in certificate["profiles"]:
        collected[tuple(profile)].alpha += alpha
    for profile, group, report, multiplier in certificate["lies"]:
        for reported, sign in (tuple(profile), 1), (after_lie(profile, group, report), -1):
            require(reported in collected, f"a lie needs the unknown profile {list(reported)}")
            collected[reported].weights[profile[group]] += sign * multiplier
    return collected


def proven_bound(certificate: Any) -> Fraction:
    """The ratio that no strategyproof rule can beat, by this certificate."""
    require_the_format(certificate)
    setting, collected = Setting.of(certificate), parts(certificate)
    least = sum(least_value(setting, homes, part) for homes, part in collected.items())
    optima = sum(part.alpha * optimum(setting, homes) for homes, part in collected.items())
    require(optima > 0, "no profile has both a multiplier and an optimum above 0")
    bound = Fraction(least, optima)
    stated = certificate.get("bound", bound)
    require(Fraction(stated) == bound, f"it states the bound {stated}, but it proves {bound}")
    return bound


def require_the_format(certificate: Any) -> None:
    require(isinstance(certificate, dict), "it must be a JSON object")
    version = certificate.get("format", 1)
    known = is_whole(version) and 1 <= version <= FORMAT
    require(
        known,
        f"its format is {version!r:.20}, but this release knows only the whole number {FORMAT}",
    )
    for key in REQUIRED:
        require(key in certificate, f"the key {key!r} is missing")
        require(key == "facilities" or isinstance(certificate[key], list), f"{key} must be a list")
    for key in certificate:
        require(key in REQUIRED + OPTIONAL, f"the key {key!r:.40} is unknown")
    stated = certificate.get("bound", "1")
    is_fraction = isinstance(stated, str) and FRACTION.fullmatch(stated) is not None
    require(is_fraction, f'the bound {stated!r:.40} must be a fraction as text, such as "3/2"')
    k, objective, counts = Setting.of(certificate)
    require(is_whole(k) and k in (1, 2), "facilities must be 1 or 2")
    require(objective in ("sum", "max"), f'the objective {objective!r:.40} is not "sum" or "max"')
    require(bool(counts) and all(map(is_whole, counts)), "counts must list whole numbers")
    require(min(counts) > 0, "a head count is negative or 0")
    for key, rest in ("profiles", ["multiplier"]), ("lies", ["group", "report", "multiplier"]):
        for index, entry in enumerate(certificate[key]):
            where = f"{key}[{index}]"
            fits = isinstance(entry, list) and len(entry) == 1 + len(rest)
            require(
                fits and isinstance(entry[0], list), f"{where} must be [[homes], {', '.join(rest)}]"
            )
            homes, *numbers = entry
            require(len(homes) == len(counts), f"{where} must have a home for each of the counts")
            whole = all(map(is_whole, [*homes, *numbers]))
            require(whole, f"{where} must hold whole numbers, of at most {MOST_DIGITS} digits")
            require(numbers[-1] >= 0, f"{where} has a negative multiplier")
            require(key != "lies" or 0 <= numbers[0] < len(counts), f"{where} has an unknown group")


def is_whole(number: Any) -> bool:
    return type(number) is int and abs(number) < 10**MOST_DIGITS


def require(holds: bool, fault: str) -> None:
    if not holds:
        raise InvalidCertificate(fault)


if __name__ == "__main__":
    try:
        with open(sys.argv[1], "rb") as file:
            print(proven_bound(json.load(file)))
    except (OSError, ValueError) as error:
        print(f"not a valid certificate: {error}", file=sys.stderr)
        sys.exit(2)
