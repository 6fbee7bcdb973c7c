"""Each effect that a teaching note promises shows in at least 95 of 100 classes."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mechanisms import InputError
from simulation.classroom.lessons.dealing import by_quota
from simulation.classroom.referee.attack import Town
from tests.simulation.classroom.classes import Hall
from tests.support import searcher_on, slow_case

NOTES = Path(__file__).parents[4] / "docs" / "lessons"
CLASSES = 100
SAME = 1e-9


def stated_sizes(note):
    text = (NOTES / f"{note}.md").read_text(encoding="utf-8")
    (ends,) = re.findall(r"([\d,]+) to ([\d,]+) players", text)
    smallest, largest = (int(end.replace(",", "")) for end in ends)
    return [smallest, slow_case(largest)]


def assert_shown(effects):
    """`effects(deal)` says by name which effects a class shows."""
    shown = Counter()
    for deal in range(CLASSES):
        shown.update({name: int(holds) for name, holds in effects(deal).items()})
    print(dict(shown))
    assert min(shown.values()) >= 95, shown


class Honest:
    """A stage's first round, as it stands when everybody has told the truth."""

    def __init__(self, hall, stage, deal):
        world = hall.world(hall.setup(stage, deal))
        (self.rule,) = world.mechanisms.values()
        self.space, self.homes = world.population.space, world.population.homes
        self.searcher = searcher_on(
            self.rule, self.homes, world.forecasts(self.rule).predict(), world.scale
        )
        self.places = self.searcher.board.lottery.placements[0]
        self.optimum = self.space.k_median(self.homes, self.rule.facility_count).cost
        self.ratio = self.costs(self.homes).sum() / self.optimum
        # Homes are dealt in random order, so in a big class the first few are a sample.
        self.sample = range(min(len(self.homes), 10))

    def costs(self, reports):
        lottery = self.rule.lottery(reports, self.searcher.board.predictions)
        return lottery.expected_costs(self.space, self.homes)

    def savings(self, student, reports):
        home = self.homes[student]
        costs = self.searcher.curve(student, home)(np.vstack([home, self.space.points(reports)]))
        return costs[0] - costs[1:]

    def no_lie_pays(self, reports):
        return all(self.savings(student, reports).max() < SAME for student in self.sample)


ROAD = list(range(101))


@pytest.mark.parametrize("size", stated_sizes("mean-and-median"))
def test_the_mean_and_the_median(size):
    hall = Hall("lesson-mean-and-median", size)

    def effects(deal):
        mean, median = Honest(hall, 0, deal), Honest(hall, 1, deal)
        homes, facility = mean.homes[:, 0], mean.places[0, 0]
        further = np.clip(homes + 0.1 * np.sign(homes - facility), 0, 100)
        pays = [mean.savings(one, [further[one]])[0] > 0 for one in mean.sample]
        # The equilibrium that the note describes, which the next lines check to be one.
        rest = np.median([*homes, *np.arange(1, size) * 100 / size])
        reports = np.where(homes < rest, 0.0, 100.0)
        on_it = homes == rest
        reports[on_it] = (size * rest - reports[~on_it].sum()) / max(1, on_it.sum())
        settled = searcher_on(mean.rule, reports[:, None], mean.homes, 1.0)
        return {
            "nearly everybody gains by exaggerating": np.mean(pays) >= 0.8,
            "at rest, most reports are at the two ends": np.isin(reports, [0, 100]).mean() >= 0.8
            and not any(settled.respond(one, mean.homes[one]).regret for one in mean.sample),
            "the mean is not the best place": mean.ratio > 1.01,
            "no lie pays under the median": median.no_lie_pays(ROAD),
            "the median is the best place": median.ratio < 1 + SAME,
        }

    assert_shown(effects)


def volunteer_effects(honest, far_end):
    middle, paid, harmed = np.flatnonzero(abs(honest.homes[:, 0] - 9) < 1.5), [], []
    moved, before = [], honest.costs(honest.homes)
    for volunteer in middle[:8]:
        reports = honest.homes.copy()
        reports[volunteer] = far_end
        after = honest.costs(reports)
        town, far = np.sort(honest.rule.lottery(reports, honest.homes).placements[0, :, 0])
        moved.append(far == far_end and abs(town - 9) < 1.5)
        paid.append(after[volunteer] < before[volunteer] - 1)
        harmed.append(after.sum() > 1.5 * before.sum())
    reports = honest.homes.copy()
    reports[middle[:2]] = far_end
    second = searcher_on(honest.rule, reports, honest.homes, 1.0).curve(
        middle[0], honest.homes[middle[0]]
    )
    truth, lie = second(np.array([honest.homes[middle[0]], [far_end]]))
    return {
        "the outer neighbourhoods are served": abs(honest.places[:, 0] - [5, 14]).max() < 1.5,
        "the lie pays for any volunteer": len(paid) and all(paid),
        "it takes one facility away, and brings the other to the middle": all(moved),
        "and costs the class half as much again": all(harmed),
        "a second liar gains little or nothing": truth - lie < 1,
    }


@pytest.mark.parametrize("size", stated_sizes("two-facilities"))
def test_two_facilities(size):
    hall = Hall("lesson-two-facilities", size)

    def effects(deal):
        optimal, lottery, paper = (Honest(hall, stage, deal) for stage in range(3))
        return volunteer_effects(optimal, 100) | {
            "no lie pays under the lottery": lottery.no_lie_pays(ROAD),
            "honesty has a price": 1.1 < lottery.ratio < 4,
            "no lie pays under the paper's rule": paper.no_lie_pays(ROAD),
            "predictions lower the price": paper.ratio < lottery.ratio,
        }

    assert_shown(effects)


@pytest.mark.parametrize("size", [31, slow_case(90)])
def test_two_facilities_on_the_longer_road(size):
    hall = Hall("lesson-two-facilities", size, {"space.bounds": [0, 300]})
    assert_shown(lambda deal: volunteer_effects(Honest(hall, 0, deal), 300))


@pytest.mark.parametrize("size", stated_sizes("predictions"))
def test_predictions(size):
    hall = Hall("lesson-predictions", size)
    corner, beyond = np.array([100.0, 100]), np.array([50.0, 5])
    best_choice = hall.lesson.mechanism("best-choice")
    spots = [[x, y] for x in (0, 15, 23, 100) for y in (0, 15, 23, 100)]

    def effects(deal):
        # Other deals for each size, since the town does not depend on the class.
        median = Honest(hall, 0, deal)
        mean, paper, many = (hall.town(stage, deal + size) for stage in (1, 2, 3))
        cautious = Town(hall.world(replace(hall.setup(3, deal + size), mechanism=best_choice)))
        asking, bound = paper.asking_everybody(), paper.bound(corner)
        worst = max(paper.ratio(paper.cost(spot)) for spot in [beyond, *np.array(spots, float)])
        return {
            "no lie pays under the median": median.no_lie_pays(spots),
            "the median is in the smallest village": abs(median.places[0] - 15).max() < 2,
            "and costs over 5% more than the optimum": median.ratio > 1.05,
            "the far corner about doubles the mean's cost": 1.8
            < mean.ratio(mean.cost(corner))
            < 2.2,
            "it hardly harms the paper's rule": paper.ratio(paper.cost(corner)) < 1.02,
            "a spot beyond the second village does": paper.ratio(paper.cost(beyond)) > 1.05,
            "yet predictions beat asking, and keep the bound": worst < asking < bound < 1.381,
            "with many wrong, asking is better": many.ratio(many.cost(corner)) > 1.5 > asking,
            "the bound is then 24": many.bound(corner) == pytest.approx(24),
            "and the paper's rule asks": {cautious.cost(corner), cautious.cost(beyond)}
            == {cautious.cost(None)},
        }

    assert_shown(effects)


@given(st.lists(st.integers(0, 9), min_size=1, max_size=5).filter(any), st.integers(1, 60))
def test_each_next_home_goes_to_the_town_that_is_most_owed_one(shares, count):
    held = np.zeros(len(shares))
    for town in by_quota(np.array(shares, float), count):
        claims = shares / (held + 0.5)
        assert claims[town] == pytest.approx(claims.max())
        held[town] += 1


@pytest.mark.parametrize(
    ("population", "far"),
    [({"generator": "two-towns", "share": 0.2}, 2), ({"generator": "gaussian-mixture"}, 3)],
)
def test_any_lesson_s_towns_are_filled_by_quota_and_no_seat_tells_its_town(population, far):
    hall = Hall({"population": population | {"spread": 0.01}, "mechanisms": ["mean"]}, 10)
    lives_far = np.array([list(hall.dealt(deal=deal).homes.values()) for deal in range(50)]) > 0.7
    assert set(lives_far.sum(axis=1)) == {far}
    assert lives_far.any(axis=0).all()


def test_an_adversary_needs_something_to_place():
    stage = {"mechanism": "mean", "role": "adversary", "delta": 0.01}
    with pytest.raises(InputError, match="none of the 50 predictions is wrong"):
        Hall("lesson-predictions", 5, {"stages": [stage]})
