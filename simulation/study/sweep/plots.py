"""A sweep's mean ratios, as lines and as heat maps."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.figure import Figure

from mechanisms.arrays import evenly_picked
from simulation.output.plots.captions import caption
from simulation.output.plots.marks import flag_above
from simulation.output.plots.style import SERIES, legend, panels, short, styled

MOST_PANELS = 12
MOST_TICKS = 12
MOST_LABELLED_CELLS = 100
RATIOS = [f"{name}_{end}" for name in ("ratio", "ratio_gap") for end in ("mean", "low", "high")]


def draw_sweep(summary: pd.DataFrame, keys: list[str]) -> dict[str, Figure]:
    data = summary.dropna(subset="mechanism").astype(dict.fromkeys(RATIOS, float))
    if data.empty:
        return {}
    for key in keys:
        if not all(
            isinstance(value, Real) and not isinstance(value, bool) and value == value
            for value in data[key]
        ):
            data[key] = [str(value) for value in data[key]]
    # From here on a column goes by its caption, unless two keys would get the same.
    captions = [caption(key) for key in keys]
    if len({*captions, *data.columns.difference(keys)}) == len(data.columns):
        data, keys = data.rename(columns=dict(zip(keys, captions, strict=True))), captions
    is_grid = not keys or len(data[keys].drop_duplicates()) == np.prod(
        [data[key].nunique() for key in keys]
    )
    if not (keys and is_grid):
        name = ", ".join(keys) or "scenario"
        data[name] = (
            [", ".join(map(_text, values)) for values in data[keys].to_numpy()] if keys else ""
        )
        keys = [name]
    with styled():
        figures = {"ratio": _lines(data, keys)}
        if len(keys) == 2:
            figures["heatmap"] = _heat_maps(data, *keys)
    return figures


def _text(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else short(str(value), 24)


def _lines(data: pd.DataFrame, keys: list[str]) -> Figure:
    across, *others = keys
    groups = list(data.groupby(others, sort=False)) if others else [((), data)]
    shown = [groups[index] for index in evenly_picked(len(groups), MOST_PANELS)]
    sample = f" ({len(shown)} of {len(groups)} panels)" if len(shown) < len(groups) else ""
    title = f"Mean ratio, with its 95% confidence interval{sample}"
    figure, grid = panels(
        len(shown), 2 if len(shown) == 4 else 3, 4 if len(shown) <= 3 else 2.5, title
    )
    mechanisms, entries = list(data.mechanism.unique()), dict[str, Artist]()
    numeric = pd.api.types.is_numeric_dtype(data[across])
    values = sorted(data[across].unique()) if numeric else list(data[across].unique())
    for axes, (fixed, panel) in zip(grid, shown, strict=True):
        if axes is not grid[0]:
            axes.sharey(grid[0])
        for mechanism, rows in panel.groupby("mechanism", sort=False):
            index = mechanisms.index(mechanism)
            colour = SERIES[index % len(SERIES)][0]
            marker = SERIES[(index + index // len(SERIES)) % len(SERIES)][1]
            rows = rows.sort_values(across) if numeric else rows
            xs = (
                rows[across]
                if numeric
                else rows[across].map(values.index) + 0.3 * (index + 0.5) / len(mechanisms) - 0.15
            )
            (entries[short(mechanism)],) = axes.plot(
                xs, rows.ratio_mean, color=colour, marker=marker, ms=5, ls="-" if numeric else ""
            )
            _flag_gaps(axes, xs, rows, colour, entries)
            if numeric and len(values) > 1:
                axes.fill_between(
                    xs, rows.ratio_low, rows.ratio_high, color=colour, alpha=0.18, linewidth=0
                )
            else:
                axes.vlines(xs, rows.ratio_low, rows.ratio_high, color=colour)
        if not numeric:
            _ticks(axes.xaxis, values)
            axes.set_xlim(-0.5, len(values) - 0.5)
        elif values[0] > 0 and values[-1] >= 100 * values[0]:
            axes.set_xscale("log")
        elif len(values) <= 6:
            axes.set_xticks(values)
        heading = "\n".join(
            short(f"{key} = {_text(value)}", 40) for key, value in zip(others, fixed, strict=True)
        )
        axes.set(xlabel=short(across, 100 // min(len(shown), 3)), ylabel="ratio")
        # Flags stand between the frame and the title.
        axes.set_title(heading, pad=14 if data[["unbounded", "failed"]].to_numpy().any() else None)
        axes.ticklabel_format(axis="y", useOffset=False)
    if data.ratio_mean.max() > 20:
        grid[0].set_yscale("log")
    legend(figure, entries, columns=4)
    return figure


def _flag_gaps(
    axes: Axes, xs: pd.Series, rows: pd.DataFrame, colour: str, entries: dict[str, Artist]
) -> None:
    """Above the frame, mark where a mean is missing or rests on fewer runs."""
    for column, marker, name in (
        ("unbounded", "^", "some ratios unbounded"),
        ("failed", "x", "some runs failed"),
    ):
        if (flagged := rows[column] > 0).any():
            entries[f"above the frame: {name}"] = flag_above(
                axes, xs[flagged], 1.02, marker, colour
            )


def _ticks(axis: Any, values: list[Any]) -> None:
    picked = evenly_picked(len(values), MOST_TICKS)
    texts = [_text(values[index]) for index in picked]
    slanted = axis.axis_name == "x" and sum(map(len, texts)) > 45
    axis.set_ticks(picked, texts, **({"rotation": 30, "ha": "right"} if slanted else {}))


def _heat_maps(data: pd.DataFrame, across: str, up: str) -> Figure:
    """Each mechanism's ratio, and then each one's lead over the first on the same seeds."""
    first, *rivals = mechanisms = list(data.mechanism.unique())[:6]
    figure, grid = panels(len(mechanisms) + len(rivals), 2, 3.5, "Mean ratio")
    shared = Normalize(1, max(data.ratio_mean.max(), 1.001))
    for axes, mechanism in zip(grid, mechanisms, strict=False):
        _heat_map(axes, data[data.mechanism == mechanism], across, up, "ratio", "cividis_r", shared)
        axes.set_title(short(mechanism))
    for axes, mechanism in zip(grid[len(mechanisms) :], rivals, strict=True):
        rows = data[data.mechanism == mechanism]
        # A few great losses would wash out the sign of all the rest.
        norm = CenteredNorm(0, np.nanmax([rows.ratio_gap_mean.abs().quantile(0.8), 1e-6]))
        _heat_map(axes, rows, across, up, "ratio_gap", "RdBu_r", norm)
        axes.set_title(
            f"{short(mechanism)} minus {short(first)}\n"
            "blue: lower ratio; in brackets: not significant at 95%"
        )
    return figure


def _heat_map(
    axes: Axes, rows: pd.DataFrame, across: str, up: str, name: str, colours: str, norm: Normalize
) -> None:
    rows = rows.drop_duplicates([across, up])
    order = {
        side: sorted(rows[key].unique())
        if pd.api.types.is_numeric_dtype(rows[key])
        else rows[key].unique()
        for side, key in (("index", up), ("columns", across))
    }
    mean, low, high, unbounded, failed = (
        rows.pivot(index=up, columns=across, values=column).reindex(**order)
        for column in (f"{name}_mean", f"{name}_low", f"{name}_high", "unbounded", "failed")
    )
    image = axes.imshow(mean, cmap=colours, norm=norm, origin="lower", aspect="auto")
    axes.figure.colorbar(image, ax=axes, extend="both" if name == "ratio_gap" else "neither")
    _ticks(axes.xaxis, list(mean.columns))
    _ticks(axes.yaxis, list(mean.index))
    axes.set(xlabel=across, ylabel=up)
    if mean.size > MOST_LABELLED_CELLS:
        return
    for (row, column), value in np.ndenumerate(mean.to_numpy()):
        colour = "black"
        if not np.isfinite(value):
            text = (
                "∞" if unbounded.iat[row, column] else "failed" if failed.iat[row, column] else "–"
            )
        else:
            text = f"{round(value, 2) + 0.0:.2f}" if abs(value) < 10 else f"{value:.2g}"
            text += f"\n{failed.iat[row, column]} failed" if failed.iat[row, column] else ""
            if name == "ratio_gap" and not (low.iat[row, column] > 0 or high.iat[row, column] < 0):
                text = f"({text})"
            if np.dot(image.cmap(norm(value))[:3], [0.3, 0.59, 0.11]) < 0.5:
                colour = "white"
        axes.text(column, row, text, ha="center", va="center", size=8, color=colour)
