"""The scenario schema, file readers, populations, predictors and the bundled scenarios."""

from scenarios.loading import bundled_scenarios, load_scenario
from scenarios.schema import Scenario

__all__ = ["Scenario", "bundled_scenarios", "load_scenario"]
