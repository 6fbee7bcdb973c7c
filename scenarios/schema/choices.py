"""The names that a key may take, with what `list` says of them."""

from collections.abc import Mapping
from typing import Any

from mechanisms.objectives import OBJECTIVES

GENERATORS = {
    "uniform": "Homes are spread uniformly over the bounds.",
    "gaussian-mixture": "Homes lie in bell-shaped towns. `centres` places the towns, `spread` is "
    "their standard deviation, and `shares` gives their relative sizes.",
    "two-towns": "Homes lie in one big town and one small one. The small town has the `share` of "
    "the agents (0.1 by default); `centres` and `spread` place and size both.",
}
GRAPHS = {
    "path": "Nodes in a row. `nodes` says how many (20 by default).",
    "cycle": "Nodes in a ring. `nodes` says how many (20 by default).",
    "tree": "A uniformly drawn random tree. `nodes` gives its size (20 by default).",
    "grid": "A square grid of streets. `rows` and `columns` give its size (10 by 10 by default).",
    "small-world": "A ring with a few random shortcuts. Each of its `nodes` (20 by default) is joined "
    "to its nearest `neighbours` (4), and then the share `rewire` (0.1) of the edges is moved.",
    "karate": "Friendships in a karate club. From Zachary (1977).",
    "les-miserables": "Who meets whom in Les Misérables. From Knuth (1993).",
    "florentine-families": "Marriages among Florentine families. From Breiger and Pattison (1986).",
    "davis-southern-women": "Women and the events that they attended. "
    "From Davis, Gardner and Gardner (1941).",
}
GRAPH_KEYS = {
    "nodes": ("path", "cycle", "tree", "small-world"),
    "rows": ("grid",),
    "columns": ("grid",),
    "neighbours": ("small-world",),
    "rewire": ("small-world",),
}
ERRORS = {
    "uniform": "Wrong predictions fall anywhere within the bounds.",
    "far": "Wrong predictions lie very far away. Each lies in a random direction, at 1,000 times "
    "the diameter of the bounds.",
    "decoy": "Wrong predictions form one false town where nobody lives.",
    "adversarial": "Wrong predictions are chosen to do the most harm. For each mechanism, a search "
    "picks whose predictions are wrong and where they go.",
}
CHOICES: dict[str, Mapping[str, Any] | tuple[str, ...]] = {
    "objective": OBJECTIVES,
    "kind": ("line", "euclidean", "network", "trips"),
    "people": ("origins", "destinations", "rows", "columns"),
    "graph": GRAPHS,
    "generator": GENERATORS,
    "sampling": ("independent", "systematic"),
    "information": ("predictions", "predictor"),
    "homes": ("new", "same", "every-round"),
    "role": ("residents", "adversary"),
    "start": ("truthful", "random"),
    "tie": ("truth", "keep"),
    "schedule": ("sequential", "simultaneous"),
    "agents": ("every", "final", "never"),
    "regret": ("every", "final", "never"),
}
