"""The questions with which the paper ends, and measurements for what we know of them."""

from collections.abc import Iterator

from simulation.study.claims.claim import Claim, highest, outcome
from simulation.study.claims.two_facilities import TINY_TRIES, far_town
from simulation.study.instance import Instance
from simulation.study.lower_bounds.deterministic import walk_against
from simulation.study.lower_bounds.known import best_lower_bound

UNREVIEWED = "Nobody outside this project has reviewed the proof."
QUESTIONS = [
    {
        "question": "Does a deterministic strategyproof rule with MAC predictions have a constant "
        "ratio for two facilities on the line?",
        "known": "No: its ratio is at least about the smaller of √n and δn, and `lower-bound "
        f"--mechanism` finds the instance. {UNREVIEWED}",
    },
    {
        "question": "Can a lottery do better, perhaps by a better choice of the first facility?",
        "known": "For small δ, trim-and-choose does better than predict-and-choose in our searches, "
        "but no bound on its ratio is proven. `lower-bound --facilities 2` proves a ratio that no "
        f"strategyproof lottery can beat. {UNREVIEWED}",
    },
    {
        "question": "Does it help to know which prediction belongs to which report?",
        "known": "Open. It cannot overcome either lower bound, since both hold for rules that know it.",
    },
    {
        "question": "Do MAC predictions help in problems other than facility location?",
        "known": "Open; this project does not study them.",
    },
]


def deterministic_rules() -> Iterator[Claim]:
    for rule in ("two-extremes", "anchor-and-stretch"):
        walk = walk_against(rule, 900, 0.05, {})
        # A lie would refute the rule in another way, and fail this claim.
        ratio = found.honest_ratio() if isinstance(found := walk.witness(), Instance) else 0
        name = f"Open question 1: the walk finds a high ratio for {rule}"
        method = f"n = 900 and δ = 0.05, where the theorem gives {walk.crowds.bound}"
        yield Claim(name, ratio, ">", float(walk.crowds.goal), method, "question")


def lotteries() -> Iterator[Claim]:
    delta, n = 0.005, 1000
    hard = far_town(delta, n)
    searched = highest("trim-and-choose", TINY_TRIES, predictor__delta=delta, population__n=n)
    worst = max(searched, outcome(hard | {"mechanisms": [{"name": "trim-and-choose"}]})["ratio"])
    name = "Open question 2: trim-and-choose stays below predict-and-choose's hard instance"
    method = f"δ = {delta}; worst of that and {TINY_TRIES} other instances"
    yield Claim(name, worst, "<=", outcome(hard)["ratio"], method, "question")
    name = "Open question 2: the lower bound for lotteries is above the 1.045 that the paper cites"
    method = f"a certificate, checked in whole numbers; n = {n:,} and δ = {delta}"
    yield Claim(
        name, float(best_lower_bound(2, "sum", n, delta) or 0), ">", 1.045, method, "question"
    )
