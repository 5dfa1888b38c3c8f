"""The report of a hydrate study: the inhibitor that a well needs, and its path among the curves.

Here `summary` is the study's summary. `path` has the states of the flow from the bottom up, and
ends with the state after the choke if there is one. That row has no depth.
"""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from wtp.flow.model.problem import Problem
from wtp.flow.results.verdicts import Place, SolidFinding, Verdict, least_margin, solid_findings
from wtp.fluids.aqueous.hydrates import INHIBITORS
from wtp.report.plots import style
from wtp.report.text import checks
from wtp.report.text.table import TextTable, header_cell
from wtp.units import (
    LENGTH,
    LIQUID_RATE,
    MASS_RATE,
    PRESSURE,
    TEMPERATURE,
    TEMPERATURE_CHANGE,
    System,
    absolute,
    figure,
    show,
)

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_DOSE_UNITS = {"field": "lb/d", "metric": "kg/d", "si": "kg/s"}


def dose_table(summary: Mapping[str, float], system: System) -> TextTable:
    """The concentration of each inhibitor that gives the wanted margin, and its rate if known."""
    title = f"For a margin of {show(summary['wanted_margin_k'], TEMPERATURE_CHANGE, system, 3)}"
    if math.isnan(summary["uninhibited_margin_k"]):
        title += ", only where it could be checked"
    header = [title, "Of the water phase (% by mass)"]
    mass_unit = MASS_RATE.unit(_DOSE_UNITS[absolute(system)])
    has_rates = any(f"{key}_kg_s" in summary for key in INHIBITORS)
    if has_rates:
        header += [
            f"Rate ({mass_unit.name})",
            header_cell("Rate", LIQUID_RATE, system),
            "Lost to the gas (%)",
        ]
    rows = []
    for key, inhibitor in INHIBITORS.items():
        if f"{key}_fraction" not in summary:
            continue
        row = [f"Pure {inhibitor.name}", f"{100 * summary[f'{key}_fraction']:.1f}"]
        if has_rates:
            mass_rate = summary[f"{key}_kg_s"]
            volume_rate = mass_rate / inhibitor.density
            percent_lost = 100 * summary[f"{key}_loss_kg_s"] / (mass_rate or 1.0)
            row += [
                figure(mass_unit.from_si(mass_rate), 3),
                figure(LIQUID_RATE.display(system).from_si(volume_rate), 3),
                f"{percent_lost:.0f}",
            ]
        rows.append(row)
    return TextTable(header, rows)


def findings(
    summary: Mapping[str, float], path: "pd.DataFrame", uninhibited: Problem, system: System
) -> list[str]:
    """Sentences on the well with no inhibitor, which is what the margins in `path` are for."""
    in_well = path["md_m"].notna()
    states = {Place.WELL: path[in_well], Place.CHOKE: path[~in_well]}
    least_margins = {}
    for place, rows in states.items():
        if len(rows):
            for solid in uninhibited.checks.solids:
                margins = rows[f"{solid}_margin_k"].to_numpy()
                least_margins[place.margin_key(solid)] = float(least_margin(margins))
    by_place = solid_findings(uninhibited, least_margins)
    worst_place = max(by_place, key=lambda place: by_place[place].severity)
    worst = by_place[worst_place]

    lines = checks.missing_hydrate_check(uninhibited)
    lines.append(f"With no inhibitor: {_verdict(worst, worst_place, states[worst_place], system)}")
    well = by_place[Place.WELL]
    if worst_place is Place.CHOKE and well.verdict is not Verdict.NO_RISK:
        lines.append(f"It is also {_verdict(well, Place.WELL, states[Place.WELL], system)}")
    if summary["wanted_margin_k"] < worst.curve.error:
        lines.append("The margin asked for is within the model's error.")
    if worst.curve.assumes_free_water and summary.get("methanol_kg_s"):
        lines.append(
            "Unless the case gives its water, the rates are for a gas that enters saturated."
        )
    if summary.get("methanol_fraction") and "methanol_kg_s" not in summary:
        lines.append("A rate of inhibitor needs a flowing well, and a known amount of water.")
    return lines


def _verdict(finding: SolidFinding, place: Place, states: "pd.DataFrame", system: System) -> str:
    """The verdict on one place, with the depth of its least margin and the model behind it."""
    clause = checks.solid_clause(finding, place, system)
    if finding.verdict is Verdict.NOT_CHECKED:
        return f"{clause}."
    worst = states.iloc[states[f"{finding.curve.name}_margin_k"].argmin()]
    depth = f" at {show(worst['md_m'], LENGTH, system)}" if place is Place.WELL else ""
    basis = checks.solid_basis(finding, worst["pressure_pa"], worst["temperature_k"], system)
    return f"{clause}{depth}.{basis}"


def curve_column(water: str, solid: str) -> str:
    """The column of one solid's curve, for "uninhibited", "inhibited" or "needed" water."""
    return f"{water}_temperature_k" if solid == "hydrate" else f"{water}_{solid}_temperature_k"


def plot_hydrates(
    path: "pd.DataFrame",
    curves: "pd.DataFrame",
    problem: Problem,
    summary: Mapping[str, float],
    name: str,
    system: System,
    ax: "Axes | None",
) -> "Axes":
    """Plot the well's path in pressure and temperature, beside the hydrate and ice curves."""
    axes = style.new_axes(size=(8.0, 5.5)) if ax is None else ax
    to_x = TEMPERATURE.display(system).from_si
    to_y = PRESSURE.display(system).from_si
    path = path.dropna(subset="temperature_k")
    solids = problem.checks.solids
    solid_names = " or ".join(solids)
    first_curve = next(iter(solids.values()))

    # For each water, a solid forms below the warmer of the hydrate curve and the ice curve.
    limits = {}
    for water in ("uninhibited", "inhibited", "needed"):
        if curve_column(water, "ice") in curves:
            columns = [curve_column(water, solid) for solid in solids]
            limits[water] = curves[columns].max(axis=1).to_numpy()
    line_styles = {
        "uninhibited": (f"{solid_names.capitalize()}, with no inhibitor", style.BLUE, "-"),
        "inhibited": (f"With {checks.additives(first_curve)}", style.GREEN, "-"),
        "needed": (f"With the {_needed_doses(summary)} needed", style.ORANGE, "--"),
    }
    pressures = curves["pressure_pa"].to_numpy()
    axes.fill_betweenx(
        to_y(pressures),
        to_x(limits["uninhibited"] - first_curve.error),
        to_x(limits["uninhibited"] + first_curve.error),
        label="The model's error",
        color=style.SKY,
        alpha=0.25,
        linewidth=0,
    )
    for water, temperatures in limits.items():
        legend_name, colour, line = line_styles[water]
        axes.plot(to_x(temperatures), to_y(pressures), line, color=colour, label=legend_name)
    _draw_path(axes, path, system)

    # Keep each curve in view from a little below the lowest pressure of the path.
    near_path = pressures >= 0.7 * path["pressure_pa"].min()
    coldest = min(path["temperature_k"].min(), *(limit[near_path][0] for limit in limits.values()))
    warmest = max(path["temperature_k"].max(), limits["uninhibited"].max() + first_curve.error)
    axes.set_xlim(to_x(coldest - 5), to_x(warmest + 0.15 * (warmest - coldest)))
    axes.set_ylim(to_y(0.0), to_y(pressures.max()))
    axes.set_xlabel(style.label("Temperature", TEMPERATURE, system))
    axes.set_ylabel(style.label("Pressure", PRESSURE, system))
    axes.legend(frameon=False, fontsize="small", loc="lower right")
    if ax is None:
        title = f"{name[: style.MAX_NAME_IN_TITLE]}: {solid_names} forms to the left of a curve"
        axes.set_title(style.literal(title))
    return axes


def _needed_doses(summary: Mapping[str, float]) -> str:
    """Such as "20% methanol or 31% MEG"."""
    return " or ".join(
        f"{summary[f'{key}_fraction']:.0%} {inhibitor.name}"
        for key, inhibitor in INHIBITORS.items()
        if f"{key}_fraction" in summary
    )


def _draw_path(ax: "Axes", path: "pd.DataFrame", system: System) -> None:
    x = TEMPERATURE.display(system).from_si(path["temperature_k"].to_numpy())
    y = PRESSURE.display(system).from_si(path["pressure_pa"].to_numpy())
    well_rows = int(path["md_m"].notna().sum())
    ax.plot(
        x[:well_rows],
        y[:well_rows],
        ".-",
        color=style.RED,
        linewidth=2.2,
        markevery=[0, -1],
        label="Well",
    )
    named_rows = {"bottomhole": 0, "wellhead": well_rows - 1}
    if well_rows < len(path):
        ax.plot(x[-2:], y[-2:], ".:", color=style.RED)
        named_rows["after the choke"] = well_rows
    for name, row in named_rows.items():
        ax.annotate(
            name, (x[row], y[row]), xytext=(5, -9), textcoords="offset points", fontsize="small"
        )
