"""What `match` returns for a logging run."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from wtp.case.case import Case
from wtp.case.tables.schedule import duration
from wtp.case.tables.schedule.timing import MOST_TYPED_ROWS
from wtp.flow.results.solution import Solution
from wtp.numerics.elementwise import Array
from wtp.report.logging_run import (
    FibreMaps,
    LoggingRunPlotData,
    nuisance_table,
    pass_table,
    plot_logging_run,
)
from wtp.report.page import PageSection
from wtp.studies.match.job.fit import MultiPassFit
from wtp.studies.match.job.model import MultiPassModel, TemperatureField
from wtp.studies.match.job.passes import LogPass
from wtp.studies.match.result import Match
from wtp.studies.match.unknowns import OFFSET, SHIFT, ValuesByKey
from wtp.units import TEMPERATURE_CHANGE, System, show

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The most times and depths in the maps of a fibre's traces.
_MAP_TIMES = 100
_MAP_DEPTHS = 500
# If the fitted case alone has so many times the misfit of the model, the report says so.
_MUCH_WORSE = 3.0


class MultiPassMatch(Match):
    """A `Match` of several passes, or of a fibre's traces. It adds `passes` and `allowances`."""

    is_transient = True

    def __init__(
        self,
        *,
        fitted: MultiPassFit,
        model: MultiPassModel,
        case: Case,
        solution: Solution,
        field: TemperatureField,
        mapped_traces: list[LogPass],
        warnings: list[str],
    ) -> None:
        log_fit = fitted.log_fit
        log = _log_table(fitted, model, field)
        super().__init__(log_fit=log_fit, case=case, solution=solution, log=log, warnings=warnings)
        self.passes = _pass_table(model, log[log_fit.fit.used])
        self.allowances = _allowance_table(fitted.apparent_errors)
        is_history = len(model.schedule.starts) > MOST_TYPED_ROWS
        highest = "highest recent" if is_history else "highest"
        self._main_rate = "first" if model.infers_iprs else highest
        self._maps = None
        if mapped_traces:
            matched_md = model.corrected_md(log_fit.values)
            self._maps = _trace_maps(mapped_traces, field, log_fit.values, matched_md)

    def plot(self, ax: "Axes | None" = None, *, units: str | None = None) -> "Axes":
        """Plot the completion, every pass with its model, the residuals and the allocation.

        A fibre's traces and their misfit are mapped below.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Draw only the passes, on these axes. By default a new figure is made.
        units : str, optional
            ``"metric"``, ``"field"``, ``"si"`` or ``"gauge"``. By default, those of the case.

        Returns
        -------
        matplotlib Axes
            The axes of the passes. Their ``figure`` has the other panels.
        """
        system = self._system(units)
        content = LoggingRunPlotData(self.log, self.passes, self.zones, self._solution, self._maps)
        return plot_logging_run(content, self._plot_title(system), system, ax)

    def _findings(self, system: System) -> list[str]:
        lines = []
        if len(self.zones):
            lines.append(f"The zones' rates are those at the schedule's {self._main_rate} rate.")
        used = self.log[self._log_fit.fit.used]
        case_residuals = (used["temperature_k"] - used["case_temperature_k"]) * used["weight"]
        case_rms = float(np.sqrt((case_residuals**2).mean()))
        if len(self.allowances) and case_rms > _MUCH_WORSE * self.rms_k:
            shown_rms = show(case_rms, TEMPERATURE_CHANGE, system, 2)
            lines.append(
                f"The fitted case alone is {shown_rms} rms off. The model also lets the other "
                "inputs move within their usual errors: see the allowances. For a case that fits "
                "by itself, fit those too, such as formation.conductivity."
            )
        return lines

    def _sections(self, system: System) -> list[PageSection]:
        sections = [
            PageSection("The passes and the model", [self.plot(units=system)]),
            PageSection("The passes", grids=[pass_table(self.passes, system)]),
        ]
        if len(self.allowances):
            lines = ["The model includes these errors, in standard deviations of the usual ones."]
            grids = [nuisance_table(self.allowances)]
            sections.append(PageSection("What was not fitted", lines=lines, grids=grids))
        return sections

    def _extra_tables(self) -> dict[str, pd.DataFrame]:
        return {"passes": self.passes, "allowances": self.allowances}


def _log_table(
    fitted: MultiPassFit, model: MultiPassModel, field: TemperatureField
) -> pd.DataFrame:
    """The corrected readings beside the model. `field` is that of the fitted case alone."""
    values = fitted.log_fit.values
    offset = model.corrections(values, OFFSET)
    md = model.corrected_md(values)
    return pd.DataFrame(
        {
            "pass": model.pass_numbers,
            "time_s": np.concatenate([log_pass.time for log_pass in model.passes]),
            "md_m": md,
            "temperature_k": model.logged - offset,
            "model_k": fitted.predicted - offset,
            "case_temperature_k": model.read(field, values) - offset,
            "formation_k": field.geotherm(md),
            "residual_k": model.logged - fitted.predicted,
            "weight": 1.0 * (model.is_resolved & (fitted.log_fit.fit.used | fitted.spikes)),
            "spike": fitted.spikes,
        }
    )


def _pass_table(model: MultiPassModel, used_readings: pd.DataFrame) -> pd.DataFrame:
    """Each pass's time, whether the well was shut in then, and its misfit."""
    numbers = np.arange(len(model.passes))
    start_times = np.array([log_pass.start_time for log_pass in model.passes])
    names = [
        log_pass.name or duration(60 * round(log_pass.start_time / 60)) for log_pass in model.passes
    ]
    parts, flows = model.schedule.parts, model.schedule.flows_by_part
    part_ends = np.array([part.end for part in parts])
    part_numbers = np.minimum(part_ends.searchsorted(start_times), len(parts) - 1)
    squares = (used_readings["residual_k"] * used_readings["weight"]) ** 2
    mean_squares = squares.groupby(used_readings["pass"]).mean().reindex(numbers)
    return pd.DataFrame(
        {
            "pass": numbers,
            "name": names,
            "time_s": start_times,
            "shut_in": [not flows[number] for number in part_numbers],
            "rms_k": np.sqrt(mean_squares.to_numpy()),
        }
    )


def _allowance_table(apparent_errors: dict[str, float]) -> pd.DataFrame:
    table = pd.DataFrame(apparent_errors.items(), columns=["input", "standard_deviations"])
    return table.sort_values("standard_deviations", key=abs, ascending=False, ignore_index=True)


def traces_to_map(passes: list[LogPass]) -> list[LogPass]:
    """An even selection of a fibre's traces, with no two at the same time."""
    by_time = {trace.start_time: trace for trace in passes if not trace.tool_moves}
    traces = list(by_time.values())
    selected = np.unique(np.linspace(0, len(traces) - 1, _MAP_TIMES).astype(int))
    return [traces[index] for index in selected]


def _trace_maps(
    traces: list[LogPass], field: TemperatureField, values: ValuesByKey, matched_md: Array
) -> FibreMaps:
    """The traces, and their misfit from the fitted case, as means in the same bins of depth."""
    spacing = traces[0].readings.spacing if len(traces[0].md) > 1 else 1.0
    shortest_bin = 1.01 * spacing + 1e-9  # A bin shorter than the spacing could be empty.
    bin_count = int(np.clip(np.ptp(matched_md) / shortest_bin, 2, _MAP_DEPTHS))
    bin_edges = np.linspace(matched_md.min(), matched_md.max(), bin_count + 1)

    logged, misfit = [], []
    for trace in traces:
        md = trace.md + values[SHIFT]
        temperature = trace.temperature - values[OFFSET]
        logged.append(_bin_means(md, temperature, bin_edges))
        misfit.append(_bin_means(md, field.at(trace.time, md) - temperature, bin_edges))
    times = np.array([trace.start_time for trace in traces])
    bin_middles = (bin_edges[1:] + bin_edges[:-1]) / 2
    return FibreMaps(times, bin_middles, np.array(logged), np.array(misfit))


def _bin_means(md: Array, temperatures: Array, bin_edges: Array) -> Array:
    """The mean in each bin of depth, or NaN if it has no reading."""
    counts, _ = np.histogram(md, bin_edges)
    sums, _ = np.histogram(md, bin_edges, weights=temperatures)
    return sums / np.where(counts, counts, np.nan)
