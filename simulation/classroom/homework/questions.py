"""The question that ends a stage: the lesson's own, or else one about what happened in this deal."""

from typing import Any

import numpy as np

from scenarios.schema.play import Stage
from simulation.phrases import percent

# The harm of an attack, as a share of the optimum, up to which each answer is the right one.
HARMS = {
    "Less than 10% above it": 0.1,
    "Between 10% and 50% above it": 0.5,
    "More than that": np.inf,
}


def quiz(stage: Stage, shared: dict[str, Any], cost_words: str, seed: int) -> dict[str, Any]:
    """`shared` is the part of a table that no move changes."""
    if stage.answers:
        order = np.random.default_rng(seed).permutation(len(stage.answers)).tolist()
        question, explanation = stage.question, stage.explanation
        answers, right = [stage.answers[at] for at in order], order.index(0)
    elif stage.role == "adversary":
        harm = np.inf if (most := shared["attack"]["most"]) is None else most - 1
        question = f"How far above the best possible could an attack push the {cost_words}?"
        answers, right = list(HARMS), sum(harm > limit for limit in HARMS.values())
        amount = "above 0, where 0 was possible" if most is None else f"{percent(harm)} above it"
        explanation = f"At the most harmful spot of the map, the {cost_words} was {amount}."
    else:
        saving = shared["curve"]["percent_alone"]
        question = "In the last round, could a lie have lowered your cost?"
        answers, right = ["Yes", "No"], 0 if saving else 1
        explanation = (
            f"Your best report saves {saving}% of what the truth costs, so this rule rewards lies."
            if saving
            else "No report that you could pick costs less than the truth. That shows it only for "
            "your home and these bots; a rule under which it always holds is called strategyproof."
        )
    return {"question": question, "answers": answers, "right": right, "explanation": explanation}
