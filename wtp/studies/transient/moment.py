"""A transient at one time, which is a `Result` with a few words of its own."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from wtp.case.case import Case
from wtp.flow.results.profile import ProfileColumns
from wtp.flow.results.solution import Solution
from wtp.report.plots.style import literal
from wtp.report.rates import zone_stream_rates
from wtp.report.text import summary
from wtp.report.text.table import TextTable
from wtp.studies.run import Result
from wtp.units import System

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_NAME = 60  # characters of the case's name in a title


class Moment(Result):
    """The well of a transient at one time. `when` is that time in words."""

    is_transient = True

    def __init__(
        self,
        case: Case,
        solution: Solution,
        columns: ProfileColumns,
        warnings: list[str],
        *,
        seconds: float,
        when: str,
    ) -> None:
        super().__init__(case, solution, columns, warnings)
        self.summary["time_s"] = seconds
        self.when = when

    def plot(self, ax: Axes | None = None, *, units: str | None = None) -> Axes:
        axes = super().plot(ax, units=units)
        if ax is None:
            title = f"{self.case.name[:_LONGEST_NAME]}: {self._headline(self._system(units))}"
            axes.figure.suptitle(literal(title), wrap=True)
        return axes

    def _headline(self, system: System) -> str:
        return f"{summary.headline(self.solution, system, transient=True)}; at {self.when}"

    def _grids(self, system: System) -> list[TextTable]:
        # The zones' shares are those of a steady well. Only the summary has their rates now.
        problem = self.solution.problem
        zones = tuple(replace(zone, ipr=None) for zone in problem.zones)
        without_iprs = replace(self.solution, problem=replace(problem, zones=zones))
        grids = summary.state_tables(without_iprs, system)
        if problem.has_ipr:
            grids[1:] = [self._zone_table(system)]
        return [*grids, summary.cause_table(self.solution, system)]

    def _zone_table(self, system: System) -> TextTable:
        problem = self.solution.problem
        sign = -1.0 if problem.injection else 1.0
        numbers = range(len(problem.zones))
        mass_rates = [sign * self.summary[f"zone_{number}_mass_rate_kg_s"] for number in numbers]
        inflows = zone_stream_rates(problem, mass_rates, system)
        return summary.zone_inflow_table(self.solution, [inflows], system)

    def _findings(self, system: System) -> list[str]:
        # Below its deepest flow a steady well is at the formation's temperature, and its findings
        # say so. That is not true of a transient.
        numbers = self.solution.summary.copy()
        numbers.pop("deepest_flow_md_m", None)
        findings = summary.findings(replace(self.solution, summary=numbers), system)
        return findings + self._notes_on_pressure_units(system)
