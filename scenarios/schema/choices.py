"""The names that a key may take, with what `list` says of them."""

from collections.abc import Mapping
from typing import Any

GENERATORS = {
    "uniform": "Evenly over the bounds.",
    "gaussian-mixture": "Bell-shaped towns with `centres`, `spread` and `shares`.",
    "two-towns": "A big town, and a small one with the `share` of the people.",
}
GRAPHS = {
    "path": "`nodes` in a row.",
    "cycle": "`nodes` in a ring.",
    "tree": "A uniformly drawn tree on `nodes`.",
    "grid": "Streets in `rows` and `columns`.",
    "small-world": "A ring of `nodes` with `neighbours` each, and the share `rewire` of edges moved.",
    "karate": "Zachary's karate club (1977).",
    "les-miserables": "Who meets whom in Les Misérables (Knuth, 1993).",
    "florentine-families": "Marriages among Florentine families (Breiger and Pattison, 1986).",
    "davis-southern-women": "Women and the events that they attended (Davis, Gardner and Gardner, 1941).",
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
    "far": "Wrong predictions lie a thousand diameters away, each in its own direction.",
    "decoy": "Wrong predictions form one false town where nobody lives.",
    "adversarial": "A search picks whom to get wrong and where, to hurt each mechanism most.",
}
CHOICES: dict[str, Mapping[str, Any] | tuple[str, ...]] = {
    "kind": ("line", "euclidean", "network"),
    "graph": GRAPHS,
    "generator": GENERATORS,
    "information": ("predictions", "predictor"),
    "homes": ("new", "same", "every-round"),
    "start": ("truthful", "random"),
    "tie": ("truth", "keep"),
    "schedule": ("sequential", "simultaneous"),
    "agents": ("every", "final", "never"),
    "regret": ("every", "final", "never"),
}
