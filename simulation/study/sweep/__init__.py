"""Many runs of one scenario, over changed keys and paired seeds."""

import os
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from mechanisms.errors import InputError
from scenarios.loading import ScenarioSource
from simulation.output.notebook import ResultTable, Tabular
from simulation.phrases import counted, in_a_sentence, ratio_text
from simulation.study.findings import Tick, idle
from simulation.study.sweep.cluster import ClusterError, cluster_outcomes
from simulation.study.sweep.journal import open_journal
from simulation.study.sweep.outputs import write_outputs
from simulation.study.sweep.plan import SweepPlan
from simulation.study.sweep.plots import draw_sweep
from simulation.study.sweep.pools import local_outcomes

MOST_ROWS_SHOWN = 40


@dataclass(frozen=True, repr=False)
class SweepResults(Tabular):
    """What `sweep` returns. docs/studies.md explains the columns.

    Attributes
    ----------
    summary : pandas.DataFrame
        Means and 95% intervals for each combination and mechanism, as in summary.csv.
    failed : int
        How many runs ended in an error.
    """

    summary: pd.DataFrame
    failed: int
    # The first run that failed, and why.
    first_error: tuple[int, str] | None
    # A sentence, if the runs come from several versions of the package.
    mixed_versions: str | None
    _keys: list[str]
    _results: Callable[[], pd.DataFrame]

    @property
    def results(self) -> pd.DataFrame:
        """A DataFrame with the last round of each run and mechanism, as in results.csv."""
        return self._results()

    def figures(self) -> dict[str, Figure]:
        """Draw the mean ratios.

        Returns
        -------
        dict of str to matplotlib.figure.Figure
            "ratio", and for a grid of two keys also "heatmap". It is empty if no run has a result
            to draw.
        """
        return draw_sweep(self.summary, self._keys)

    def _table(self) -> ResultTable:
        shown, title = self.summary, "The mean ratios of a sweep"
        if len(shown) > MOST_ROWS_SHOWN:
            ranked = shown.sort_values("ratio_mean", kind="stable").groupby("mechanism")
            shown = shown.loc[ranked.head(1).index.union(ranked.tail(1).index)]
            title = "Each mechanism's best and worst combination"
        rows = [
            [*(str(row[key]) for key in self._keys), row["mechanism"], *_ratio_cells(row)]
            for row in shown.fillna({"mechanism": "–"}).to_dict("records")
        ]
        columns = [*self._keys, "mechanism", "mean ratio", "95% interval"]
        failed = self.failed and f"{counted(self.failed, 'run')} failed; see results.error."
        notes = [note for note in (failed, self.mixed_versions) if note]
        return ResultTable(title, columns, rows, len(self._keys) + 1, notes)


def _ratio_cells(row: dict[str, Any]) -> list[str]:
    """A summary row's mean ratio and its interval."""
    if not row["runs"] or row["unbounded"]:
        return ["unbounded" if row["runs"] else "failed", "–"]
    interval = (
        f"{ratio_text(row['ratio_low'])} to {ratio_text(row['ratio_high'])}"
        if row["runs"] > 1
        else "–"
    )
    return [ratio_text(row["ratio_mean"]), interval]


def sweep(
    scenario: ScenarioSource,
    vary: Mapping[str, Sequence[Any]] | Sequence[Mapping[str, Any]] | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    mechanisms: Sequence[Any] = (),
    seeds: int | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
) -> SweepResults:
    """Play a scenario many times, with different settings and seeds.

    Parameters
    ----------
    scenario : str, path, dict or Scenario
        A scenario file, a results folder, the name of a bundled scenario, or a scenario's
        tables as a dict.
    vary : dict of lists, or list of dicts, optional
        A dict maps dotted keys to their values, and every combination of them is played. A
        list names the combinations one by one. By default, the scenario's [sweep] table is
        used.
    overrides : dict, optional
        Changes to the scenario by dotted key, which hold for every run.
    mechanisms : sequence, optional
        The mechanisms to use in place of the scenario's list. Each is a label or name from
        the scenario, any other mechanism's name, a [[mechanisms]] table as a dict, or a
        `Mechanism` class.
    seeds : int, optional
        How many runs each combination gets: one with the scenario's seed, and one with each
        seed after it. By default the number under [sweep], or else 10.
    out : str or path, optional
        A folder for the results. If it holds an unfinished sweep, the same call resumes it.
        Without it, no files are kept.
    jobs : int, optional
        How many local worker processes to use; by default one for each core. The results do
        not depend on it.
    scheduler : str, optional
        The address of a Dask scheduler to use in place of local workers.
    retry_failed : bool, default False
        When resuming, play the runs that failed again.

    Returns
    -------
    SweepResults
        The tables and plots. A run that fails is recorded with its error, and the others go
        on.

    Raises
    ------
    InputError
        If a combination is invalid, no run could be set up, the sweep is too large, `out` holds
        something else, both `jobs` and `scheduler` are given, or the cluster fails or has
        another version of this package.

    Examples
    --------
    >>> from simulation import sweep
    >>> vary = {"predictor.delta": [0, 0.2]}
    >>> done = sweep("predictions-lose", vary, {"rounds": 0}, seeds=2, jobs=1)
    >>> done.summary.query("mechanism == 'follow-predictions'").ratio_mean.round(2).tolist()
    [1.0, 2.23]
    """
    plan = SweepPlan.of(scenario, vary, overrides or {}, mechanisms, seeds)
    try:
        if out is None:
            with tempfile.TemporaryDirectory() as folder:
                done = run_sweep(plan, Path(folder), jobs, scheduler, retry_failed)
                return replace(done, _results=done.results.copy)
        done = run_sweep(plan, Path(out), jobs, scheduler, retry_failed)
    except ClusterError as error:
        advice = (
            "No run was kept; a sweep with out=FOLDER can be resumed"
            if out is None
            else f"Finished runs are kept in {out}, and the same call resumes"
        )
        raise InputError(f"{error}. {advice}.") from None
    if done.mixed_versions:
        warnings.warn(done.mixed_versions, stacklevel=2)
    return done


def run_sweep(
    plan: SweepPlan,
    folder: Path,
    jobs: int | None,
    scheduler: str | None,
    retry_failed: bool,
    announce: Callable[[int], None] = lambda finished: None,
    tick: Tick = idle,
    formats: Sequence[str] = (),
) -> SweepResults:
    """Play the runs that the folder lacks, and write its outputs.

    `announce` is first told how many runs were already finished.
    """
    if jobs is not None and (jobs < 1 or scheduler):
        raise InputError("jobs counts local workers: it must be at least 1, and needs no scheduler")
    with open_journal(folder, plan) as journal:
        finished = journal.finished(count_failed=not retry_failed)
        announce(len(finished))
        for _ in finished:
            tick()
        if left := len(plan) - len(finished):
            journal.withdraw_outputs()
            tasks = (plan.task(run) for run in range(len(plan)) if run not in finished)
            if scheduler:
                outcomes = cluster_outcomes(plan.payload, tasks, scheduler)
            else:
                outcomes = local_outcomes(plan.payload, tasks, jobs, left)
            try:
                for outcome in outcomes:
                    journal.record(outcome)
                    tick()
            finally:
                outcomes.close()
        summary, failed = write_outputs(plan, journal, folder, formats)
        first_error, mixed = journal.first_error(), _mixed_versions(journal.versions())

    def results() -> pd.DataFrame:
        return pd.read_csv(folder / "results.csv", dtype={"mechanism": str})

    return SweepResults(summary, failed, first_error, mixed, plan.keys, results)


def _mixed_versions(counts: dict[str, int]) -> str | None:
    if len(counts) < 2:
        return None
    parts = [f"{counted(count, 'run')} from {version}" for version, count in counts.items()]
    return (
        f"This sweep mixes versions of facility-game: {in_a_sentence(parts, 'and')}. Their results "
        "may differ; the version column of results.csv tells them apart."
    )
