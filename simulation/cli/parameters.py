"""What `list NAME` says about the built-in rules' parameters, unless a field describes itself."""

MEANINGS = {
    # Mechanisms
    "k": "How many facilities to place.",
    "delta": "δ, the share of wrong predictions that the mechanism expects.",
    "b": "The paper's way to set beta, as (b − 1) × delta. Set b or beta, not both.",
    "beta": "β, the least share of the predictions for which each centre must be the nearest.",
    "point": "The advice: a suggested place for the facility.",
    "angles": "How many turns of the axes to choose from.",
    "c": "Trust in the advice: it counts as c × n extra reports, rounded down.",
    "first": "Where the facility that already exists stands.",
    "quantiles": "For each facility, its place among the sorted reports, from 0 to 1.",
    "trim": "The share of the reports that is dropped on each side.",
    # Strategies
    "lie_cost": "What any lie costs the agent, in units of distance.",
    "stretch_cost": "What each unit of distance between home and report costs the agent.",
    "inertia": "The chance that the agent keeps its report in a round without searching.",
    "factor": "How many times as far from the facility the agent claims to live.",
    "temperature": "How noisy the choice is; near 0, the agent picks its best option.",
    "options": "About how many evenly spread reports the agent chooses from, besides the truth.",
    "level": "How many steps ahead the agent reasons; level 0 tells the truth.",
    "window": "How many past rounds the agent remembers.",
    "size": "How many neighbours form one coalition.",
    "reports": "The reports to send, one for each agent.",
}
# Defaults that depend on the scenario.
COMPUTED_DEFAULTS = {
    "delta": "the predictor's delta",
    "b": "22k + 2 for k centres, which is 46 for two",
    "beta": "(b − 1) × delta, but at most 1/(2k) for k centres",
    "point": "the geometric median of the predictions, or for min-max-p their middle",
    "first": "the lower corner of the bounds, or a network's first node",
    "window": "all of them",
}
