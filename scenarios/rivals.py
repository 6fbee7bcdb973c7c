"""Which built-in rules are played side by side when the user names none, or only one."""

from collections.abc import Iterable, Sequence
from typing import Any

from mechanisms.base import Mechanism
from mechanisms.registry import MECHANISMS
from mechanisms.spaces.base import Space

# A role lists rules in order of preference. The first that suits the problem takes the role.
DETERMINISTIC = ("median", "two-extremes", "percentile")
RANDOMISED = ("random-dictator", "proportional", "second-proportional")
WITH_PREDICTIONS = ("predict-and-choose", "balanced-k", "follow-predictions")
MANIPULABLE = ("mean", "optimal-second")
# These rules can place fewer facilities too, but other rules are then the better rivals.
FEWEST_FACILITIES = {"balanced-k": 2, "percentile": 3}


def rivals(
    roles: Iterable[Sequence[str]], space: Space, k: int, has_first: bool = False
) -> list[str]:
    """A rule for each role that one suits. `has_first` if the first facility stands already."""

    def suits(rule: type[Mechanism]) -> bool:
        return (
            not space.kinds.isdisjoint(rule.spaces)
            and (rule.facilities == k or isinstance(rule.facilities, str))
            and ("first" in rule.defaults()) == has_first
            and k >= FEWEST_FACILITIES.get(rule.name, 1)
        )

    suited = ([name for name in role if suits(MECHANISMS[name])] for role in roles)
    return [names[0] for names in suited if names]


def placing(name: str, k: int, digits: int = 6) -> dict[str, Any]:
    """A rule's [[mechanisms]] table, set for k facilities if a parameter says how many."""
    defaults = MECHANISMS.find(name).defaults()
    if "quantiles" in defaults:
        return {"name": name, "quantiles": [round((at + 0.5) / k, digits) for at in range(k)]}
    return {"name": name} | ({} if defaults.get("k", k) == k else {"k": k})
