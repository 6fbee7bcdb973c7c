"""The scenario schema, file readers, populations, predictors and the bundled scenarios."""

from scenarios.loading import bundled_scenarios, load_scenario
from scenarios.plugins import load_plugin
from scenarios.predictor import Predictor
from scenarios.schema.scenario import Scenario

__all__ = ["Predictor", "Scenario", "bundled_scenarios", "load_plugin", "load_scenario"]
