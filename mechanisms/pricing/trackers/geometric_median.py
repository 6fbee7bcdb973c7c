"""The geometric median of the reports in the plane.

One report moves it very little. Within that little, the pull of the far reports is a short power
series in z and its conjugate, exact to rounding, and only the near ones are summed one by one.
Whatever this does not settle goes to the full solver.

A report pulls with the same strength from anywhere, so only its direction matters. The search for
the best report is therefore a search for one angle.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import binom

from mechanisms.arrays import Floats, Ints
from mechanisms.compilation import kernel
from mechanisms.solvers.euclidean import geometric_median
from mechanisms.solvers.kernels.median import medians_with, refine_median
from mechanisms.solvers.portable import copy_into, sort_pairs

ORDER = 6
# Far reports lie this many times as far off as the median may move: 30^-7 is 5e-11.
CLEARANCE = 30
# The search tries so many angles, and narrows each dip among them by so many golden sections.
ANGLES, SECTIONS, GOLDEN = 20, 26, (np.sqrt(5) - 1) / 2
_POWERS = np.arange(ORDER + 1)
# The unit vector from z to w is (w/|w|)(1 − z/w)^(1/2)(1 − z̄/w̄)^(−1/2).
SERIES = np.outer(binom(0.5, _POWERS), binom(-0.5, _POWERS)) * (-1.0) ** np.add.outer(
    _POWERS, _POWERS
)


class GeometricMedianTracker(NamedTuple):
    """Complex numbers are offsets from `centre`, in units of the `radius` within which the series holds."""

    reports: Floats
    others: Floats
    centre: Floats
    radius: Floats
    series: np.ndarray
    near: np.ndarray
    filled: Ints

    def is_a_search(self) -> bool:
        return True

    def focus(self, agent: int, home: Floats) -> None:
        others, centre, series = self.others, self.centre, self.series
        for index in range(len(others)):
            source = index + (index >= agent)
            others[index, 0], others[index, 1] = self.reports[source, 0], self.reports[source, 1]
        refine_median(others, centre)

        total = 0.0
        for index in range(len(others)):
            total += np.sqrt(
                (others[index, 0] - centre[0]) ** 2 + (others[index, 1] - centre[1]) ** 2
            )
        # A unit pull moves the median by about 1 over the least curvature. A report close by bends
        # the cost only close by, so it counts as if it were some way off.
        closeness, skew, softening = 0.0, 0j, (12 * total / len(others) ** 2) ** 2
        for index in range(len(others)):
            x, y = others[index, 0] - centre[0], others[index, 1] - centre[1]
            if x * x + y * y > 0:
                inverse = 1 / np.sqrt(x * x + y * y + softening)
                closeness += inverse
                skew += complex(x, y) ** 2 * (inverse / (x * x + y * y))
        # Reports almost on one line leave it too free for the series.
        stiff = closeness - abs(skew) > 1e-3 * closeness
        radius = self.radius[0] = 8 / (closeness - abs(skew)) if stiff else 0.0

        count, powers = 0, np.empty(ORDER + 1, np.complex128)
        series.fill(0)
        for index in range(len(others) if stiff else 0):
            w = complex(
                (others[index, 0] - centre[0]) / radius, (others[index, 1] - centre[1]) / radius
            )
            square = w.real**2 + w.imag**2
            if square < CLEARANCE**2:
                self.near[count] = w
                count += 1
                continue
            inverse = w.conjugate() * (1 / square)
            powers[0] = w * (1 / np.sqrt(square))
            for a in range(ORDER):
                powers[a + 1] = powers[a] * inverse
            term = 1 + 0j
            for b in range(ORDER + 1):
                for a in range(ORDER + 1 - b):
                    series[a, b] += powers[a] * term
                term *= inverse.conjugate()
        for a in range(ORDER + 1):
            for b in range(ORDER + 1):
                series[a, b] *= SERIES[a, b]
        self.filled[0] = count

    def candidates(self, home: Floats, low: Floats, high: Floats, scale: float) -> Floats:
        here, centre = complex(home[0], home[1]), complex(self.centre[0], self.centre[1])
        afar, step = 1e3 * abs(complex(high[0] - low[0], high[1] - low[1])), 2 * np.pi / ANGLES
        angles = np.angle(here - centre) + step * np.arange(ANGLES)
        costs, median = np.empty(ANGLES), centre
        for index in range(ANGLES):
            median = _median_with(self, centre + afar * np.exp(1j * angles[index]), median)
            costs[index] = abs(median - here)
        reports, count = np.empty((ANGLES, 2)), 0
        for index in range(ANGLES):
            is_a_dip = costs[index - 1] > costs[index] <= costs[(index + 1) % ANGLES]
            if not (is_a_dip or index == costs.argmin()):
                continue
            # The best angle so far lies between the two ends, nearer to `near`.
            near, far, best, least = (
                angles[index] - step,
                angles[index] + step,
                angles[index],
                costs[index],
            )
            for _ in range(SECTIONS):
                angle = far + GOLDEN * (best - far)
                median = _median_with(self, centre + afar * np.exp(1j * angle), median)
                if abs(median - here) < least:
                    near, best, least = best, angle, abs(median - here)
                else:
                    near, far = angle, near
                if abs(near - best) > abs(far - best):
                    near, far = far, near
            puller = centre + afar * np.exp(1j * best)
            median = _median_with(self, puller, median)
            _nearest_on_ray(median, puller, home, low, high, reports[count])
            count += 1
        return reports[:count]

    def price(self, home: Floats, tries: Floats, costs: Floats) -> None:
        median = complex(self.centre[0], self.centre[1])
        for row in range(len(tries)):
            median = _median_with(self, complex(tries[row, 0], tries[row, 1]), median)
            costs[row] = abs(median - complex(home[0], home[1]))

    def join(self, agent: int, report: Floats) -> None:
        copy_into(self.reports[agent], report)


def track_geometric_median(reports: Floats) -> GeometricMedianTracker:
    n = len(reports)
    series, near = np.zeros((ORDER + 1, ORDER + 1), complex), np.empty(n, complex)
    centre = geometric_median(reports).copy()
    return GeometricMedianTracker(
        reports.copy(),
        np.empty((n - 1, 2)),
        centre,
        np.zeros(1),
        series,
        near,
        np.zeros(1, dtype=np.intp),
    )


@kernel()
def _median_with(tracker: GeometricMedianTracker, report: complex, guess: complex) -> complex:
    """The median of the others and one more report."""
    centre, radius = complex(tracker.centre[0], tracker.centre[1]), tracker.radius[0]
    if radius:
        near, start = tracker.near[: tracker.filled[0]], (guess - centre) / radius
        extra = (report - centre) / radius
        z, solved = _solve(tracker.series, near, extra, start if abs(start) <= 1 else 0j)
        if solved:
            return centre + radius * z
    # Only on one line can medians tie, and only then does the order matter.
    others, extras = tracker.others if radius else sort_pairs(tracker.others), np.empty((1, 2))
    extras[0, 0], extras[0, 1] = report.real, report.imag
    x, y = medians_with(others, extras, tracker.centre)[0]
    return complex(x, y)


@kernel()
def _nearest_on_ray(
    start: complex, through: complex, home: Floats, low: Floats, high: Floats, out: Floats
) -> None:
    """Of the reports that pull alike, the smallest lie within the bounds."""
    unit = (through - start) / abs(through - start)
    origin, way = (start.real, start.imag), (unit.real, unit.imag)
    length = (home[0] - origin[0]) * way[0] + (home[1] - origin[1]) * way[1]
    for axis in range(2):
        if way[axis]:
            length = min(
                length, ((high if way[axis] > 0 else low)[axis] - origin[axis]) / way[axis]
            )
    for axis in range(2):
        out[axis] = min(max(origin[axis] + max(length, 0.0) * way[axis], low[axis]), high[axis])


@kernel(fastmath=True)
def _pull(
    series: np.ndarray, near: np.ndarray, extra: complex, z: complex
) -> tuple[complex, float, complex, int, complex]:
    """The pull at z, its derivatives by z and by z̄, how many reports stand there, and the nearest."""
    pull = by_z = by_conjugate = 0j
    for a in range(ORDER, -1, -1):
        row = slope = 0j
        for b in range(ORDER - a, -1, -1):
            slope = slope * z.conjugate() + row
            row = row * z.conjugate() + series[a, b]
        by_z, by_conjugate, pull = by_z * z + pull, by_conjugate * z + slope, pull * z + row
    held, nearest, least, stiffness = 0, extra, 1e300, by_z.real
    for index in range(len(near) + 1):
        w = near[index] if index < len(near) else extra
        square = (w - z).real ** 2 + (w - z).imag ** 2
        if square < least:
            nearest, least = w, square
        if square == 0:
            held += 1
            continue
        inverse = 1 / np.sqrt(square)
        unit = (w - z) * inverse
        pull = pull + unit
        stiffness = stiffness - inverse / 2
        by_conjugate = by_conjugate + unit * unit * (inverse / 2)
    return pull, stiffness, by_conjugate, held, nearest


@kernel()
def _solve(
    series: np.ndarray, near: np.ndarray, extra: complex, z: complex
) -> tuple[complex, bool]:
    """Damped Newton steps from z. The answer counts only if it meets the subgradient condition."""
    last, step, corner = np.inf, 0j, complex(np.inf)
    for _ in range(60):
        pull, by_z, by_conjugate, held, nearest = _pull(series, near, extra, z)
        strength = np.sqrt(pull.real**2 + pull.imag**2)
        determinant = max(by_z**2 - by_conjugate.real**2 - by_conjugate.imag**2, 1e-300)
        newton = (by_conjugate * pull.conjugate() - by_z * pull) * (1 / determinant)
        if strength <= held + 1e-10:
            z = z if held else z + newton
            return z, abs(z) <= 1
        if nearest != corner and (held or strength > last / 2 or abs(nearest - z) < 2 * abs(step)):
            # A report is in the way. It is the answer, or else the pull there shows the way past it.
            corner = nearest
            pull, by_z, by_conjugate, held, _ = _pull(series, near, extra, corner)
            if abs(pull) <= held:
                return corner, abs(corner) <= 1
            unit = pull * (1 / abs(pull))
            curvature = -(by_z + (by_conjugate * unit.conjugate() ** 2).real)
            z, last, step = corner + unit * ((abs(pull) - held) / max(curvature, 1e-9)), np.inf, 0j
        elif strength > last:
            step = step * 0.5
            z -= step
        else:
            last, step = strength, newton
            z += step
        if not z.real**2 + z.imag**2 < 16:
            break
    return z, False
