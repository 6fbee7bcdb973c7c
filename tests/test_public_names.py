"""These names are promised. A release may add to them, and never take one away."""

from importlib import import_module

import pytest

PROMISED = {
    "agents": "STRATEGIES Resident Strategy",
    "mechanisms": """MECHANISMS Euclidean InputError Lottery Mechanism Network Solution Space
        balanced_k_median big_cluster_center coordinate_median create_mechanism geometric_median
        hausdorff_distance is_mac k_median mean_absolute_deviation social_cost""",
    "scenarios": "Predictor Scenario bundled_scenarios load_plugin load_scenario",
    "simulation": """FacilityModel Results audit compare equilibria lower_bound play prove
        reproduce sweep worst_case""",
}


@pytest.mark.parametrize("name", PROMISED)
def test_each_package_offers_what_it_promises_and_no_more(name):
    package = import_module(name)
    assert set(package.__all__) == set(PROMISED[name].split())
    assert all(hasattr(package, public) for public in package.__all__)
