"""report.html: one file that needs no other."""

from base64 import b64encode
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from scenarios.world import World
from simulation.output import planning, wording
from simulation.phrases import number
from simulation.record.run import Run
from simulation.record.whole_file import WholeFile

MOST_LIARS_LISTED = 8

PAGES = Environment(
    loader=PackageLoader("simulation.output"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
PAGES.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
PAGES.filters["base64"] = lambda data: b64encode(data).decode()


def report_page(
    world: World,
    runs: list[Run],
    plan: WholeFile | None,
    pictures: dict[str, bytes],
    replay: dict[str, Any] | None,
    scenario: str,
) -> str:
    said_first = wording.constraints(world) if plan else []
    return PAGES.get_template("report.html").render(
        title=world.scenario.name,
        description=world.scenario.description,
        setting=[line for line in wording.setting(world) if line not in said_first],
        answer=plan and planning.answer(world, plan),
        constraints=said_first,
        is_constrained=world.population.space.is_constrained,
        plan_tables=plan and planning.tables(world, plan),
        lying=plan and planning.lying(world, runs, plan),
        conclusion=wording.conclusion(world, runs),
        objective=world.objective,
        warnings=world.warnings,
        columns=wording.columns(world),
        service=wording.service_table(world, runs),
        replay=replay,
        unit=f" {world.population.unit}" if world.population.unit else "",
        liar_columns=[
            "liar in the last round",
            "lives at",
            "reported",
            *(wording.with_unit(name, world) for name in ("pays", "would pay if all were honest")),
        ],
        rows=[wording.table_row(run) for run in runs],
        notes=wording.notes(runs),
        strategy_columns=wording.STRATEGY_COLUMNS,
        pictures=pictures,
        mechanisms=[_details(world, run) for run in runs],
        scenario=scenario,
    )


def _details(world: World, run: Run) -> dict[str, Any]:
    homes, last = world.population.homes, run.log.last
    liars = np.flatnonzero((last.reports != homes).any(axis=1))
    gains = last.honest_costs[liars] - last.costs[liars]
    listed = liars[np.argsort(-gains, kind="stable")[:MOST_LIARS_LISTED]]
    return {
        "label": run.label,
        "rule": run.mechanism.summary().replace("`", ""),
        "source": run.mechanism.source,
        "facilities": wording.places_text(world, run.facilities),
        "regret": None if run.last.max_regret is None else number(run.last.max_regret),
        "regret_exact": run.last.regret_exact,
        "strategies": [wording.strategy_row(row) for row in run.log.strategies[-1]],
        "liar_count": len(liars),
        "liars": zip(
            listed,
            wording.places_text(world, homes[listed]),
            wording.places_text(world, last.reports[listed]),
            map(number, last.costs[listed]),
            map(number, last.honest_costs[listed]),
            strict=True,
        ),
    }
