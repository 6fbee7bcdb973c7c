"""The linear programme over a family of profiles, and its dual as a certificate.

The unknowns are a lottery for each profile, and a ratio ρ that is to be least. No profile may cost
more than ρ times its optimum, and no lie of the family may pay.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mechanisms.arrays import Floats
from simulation.study.lower_bounds import checker
from simulation.study.lower_bounds.checker import Certificate, Profile, Setting, after_lie
from simulation.study.lower_bounds.highs import Columns, minimise_last_unknown

# A profile, a group and its report.
Lie = tuple[Profile, int, int]


@dataclass(frozen=True)
class Family:
    """Profiles, and lies that lead from one to another."""

    setting: Setting
    profiles: Sequence[Profile]
    lies: Sequence[Lie]

    def among(self, kept: Collection[Profile]) -> "Family":
        """Only these profiles, and the lies between them."""
        lies = [lie for lie in self.lies if lie[0] in kept and after_lie(*lie) in kept]
        return replace(self, profiles=[each for each in self.profiles if each in kept], lies=lies)

    def certificate(self, multipliers: Sequence[int]) -> Certificate:
        """From a multiplier for each profile, then for each lie. The checker gives its bound."""
        count, (k, objective, counts) = len(self.profiles), self.setting
        lies = {lie: m for lie, m in zip(self.lies, multipliers[count:], strict=True) if m}
        slopes = Counter[Profile]()
        for lie, multiplier in lies.items():
            slopes.update({lie[0]: multiplier, after_lie(*lie): -multiplier})
        everybody = self.setting.cost([1] * len(counts))
        proof = {
            "facilities": k,
            "objective": objective,
            "counts": list(counts),
            "profiles": [
                # Rounding must not let far facilities lower a profile's terms without end.
                [list(profile), max(alpha, -(slopes[profile] // everybody))]
                for profile, alpha in zip(self.profiles, multipliers[:count], strict=True)
                if alpha or profile in slopes
            ],
            "lies": [[list(homes), group, report, m] for (homes, group, report), m in lies.items()],
        }
        return {"format": checker.FORMAT, "bound": str(checker.proven_bound(proof))} | proof


@dataclass(frozen=True)
class Solved:
    """The solver's least `ratio`, and its `multipliers`: one for each profile, then for each lie.

    The greatest multiplier is 1. `shares` are their parts in the proof, which no scale affects.
    """

    family: Family
    ratio: float
    multipliers: Floats
    shares: Floats

    @property
    def lie_shares(self) -> dict[Lie, float]:
        return dict(zip(self.family.lies, self.shares[len(self.family.profiles) :], strict=True))

    def importance(self) -> Counter[Profile]:
        """For each profile that the proof uses, its share with those of its lies."""
        totals = Counter(dict(zip(self.family.profiles, self.shares, strict=False)))
        for lie, share in self.lie_shares.items():
            totals.update({lie[0]: share, after_lie(*lie): share})
        return +totals


def solve(
    family: Family, to_vertex: bool, tick: Callable[[float], None] = lambda share: None
) -> Solved:
    """Find the least ratio. `tick` is told each further share of the work that is done.

    At a vertex the multipliers are fractions, but a large programme takes long to reach one.
    The rows are: that each profile's chances sum to 1, each profile's ratio, and each lie.
    """
    count = len(family.profiles)
    # Each inequality is divided by a length of its own, so that all scales look alike to the solver.
    lie_units = [abs(report - homes[group]) for homes, group, report in family.lies]
    # For each profile, the lies that depend on its lottery: their row, the liars' home and a factor.
    terms: dict[Profile, list[tuple[int, int, float]]] = defaultdict(list)
    for index, (homes, group, report) in enumerate(family.lies):
        for reported, sign in (homes, 1), (after_lie(homes, group, report), -1):
            terms[reported].append((2 * count + index, homes[group], sign / lie_units[index]))
    blocks, ratio_units, optima = [], [], []
    for index, homes in enumerate(family.profiles):
        rows, liars, factors = zip(*terms[homes], strict=True) if terms[homes] else ((), (), ())
        chances, costs, liars_costs = _outcomes(family.setting, homes, liars)
        optimum = costs[chances > 0].min()
        ratio_units.append(unit := optimum or 1)
        optima.append(optimum / unit)
        entries = np.column_stack([chances, costs / unit, liars_costs * factors])
        blocks.append(Columns([index, count + index, *rows], entries))
    blocks.append(Columns(range(count, 2 * count), -np.array([optima])))
    units = np.array([*ratio_units, *lie_units], float)
    ratio, shares = minimise_last_unknown(blocks, count, len(units), to_vertex, tick)
    return Solved(family, ratio, shares / units / (shares / units).max(), shares)


def _outcomes(setting: Setting, homes: Profile, liars: Profile) -> tuple[Floats, Floats, Floats]:
    """For each unknown of a lottery: its part in the sum of chances, its cost, and the liars' costs.

    The last unknown is no placement's chance. It moves the facilities away from everybody alike.
    """
    k, objective, counts = setting
    placements = np.array(list(checker.corners(k, objective, homes, liars))) / 2
    distances = np.abs(placements[:, :, None] - [*homes, *liars]).min(axis=1)
    away = np.full(distances.shape[1], max(homes) - min(homes) or 1)
    own, liars_costs = np.hsplit(np.vstack([np.unique(distances, axis=0), away]), [len(homes)])
    costs = own @ counts if objective == "sum" else own.max(axis=1)
    return np.append(np.ones(len(costs) - 1), 0), costs, liars_costs
