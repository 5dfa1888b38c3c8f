"""What `match` returns."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from wtp.case.case import Case
from wtp.case.file.writing import case_text
from wtp.errors import warn
from wtp.flow.results.solution import Solution
from wtp.flow.results.summary import zone_volumes
from wtp.io.columns import in_units
from wtp.io.export import Folder
from wtp.report.match import plot_match, zone_share_table
from wtp.report.page import PageSection
from wtp.report.text.parameters import parameters_in_units
from wtp.report.text.table import TextTable
from wtp.studies.fitting.shown import parameter_grid
from wtp.studies.fitting.unknowns import parameter_table, quantity_of
from wtp.studies.match.unknowns import LogFit, correction_quantity, is_share
from wtp.studies.match.warnings import headline
from wtp.studies.reported import Reported
from wtp.studies.run import profile_las
from wtp.units import System

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Match(Reported):
    """A case fitted to temperature logs, as `match` returns it.

    The frames are in SI units, and every interval is a 95 % interval.

    Attributes
    ----------
    zones : DataFrame
        Each zone's depths (m), its ``share`` of the mass rate with the interval ``share_low`` to
        ``share_high``, and its rates. With a schedule, they are those at its highest recent rate,
        or at its first rate if the zones' IPRs are inferred from that.
    parameters : DataFrame
        Every fitted value, with the columns ``key``, ``value``, ``low``, ``high`` and ``unit``.
    log : DataFrame
        The readings that were matched, corrected for offset and shift, beside the model. With a
        schedule, ``case_temperature_k`` is the fitted case alone, and ``model_k`` also includes
        the errors in `allowances`. ``residual_k`` is the log minus the model. The plots show the
        model minus the log, as they do every other residual.
    rms_k : float
        The root mean square of the residuals without the spikes, K.
    case : Case
        The case with the fitted values in it.
    warnings : list of str
        Every reason not to believe the match.
    passes : DataFrame
        Only with a schedule: each pass's time (s) and misfit (K).
    allowances : DataFrame
        Only with a schedule: how far off each input that was not fitted seems to be, in standard
        deviations of its usual error.

    Examples
    --------
    >>> import wtp
    >>> path = wtp.example("three_zones")
    >>> result = wtp.match(path, path.with_suffix(".log.csv"))
    >>> result.parameters["key"].tolist()
    ['zone.0.share', 'zone.1.share', 'zone.2.share']
    >>> round(result.rms_k, 2)
    0.02
    """

    REPORT_NAME = "match"

    def __init__(
        self,
        *,
        log_fit: LogFit,
        case: Case,
        solution: Solution,
        log: pd.DataFrame,
        warnings: list[str],
    ) -> None:
        keys = log_fit.keys
        self._log_fit = log_fit
        self._solution = solution
        self._quantities = [correction_quantity(key) or quantity_of(case, key) for key in keys]
        self.case = case
        self.log = log
        self.warnings = warnings
        self.rms_k = log_fit.fit.rms
        self.parameters = parameter_table(
            keys,
            self._quantities,
            values=np.array([log_fit.values[key] for key in keys]),
            low=log_fit.fit.low,
            high=log_fit.fit.high,
        )
        self.zones = self._zone_table()

    def plot(self, ax: "Axes | None" = None, *, units: str | None = None) -> "Axes":
        """Plot the log with the model, the residual, and the inflow.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Draw only the temperatures, on these axes. By default a new figure is made.
        units : str, optional
            ``"metric"``, ``"field"``, ``"si"`` or ``"gauge"``. By default, those of the case.

        Returns
        -------
        matplotlib Axes
            The axes of the temperatures. Their ``figure`` has the other panels.
        """
        system = self._system(units)
        title = self._plot_title(system)
        return plot_match(self.log, self.zones, self._solution, title, system, ax)

    def content(self) -> dict[str, object]:
        return {
            "name": self.case.name,
            "rms_k": self.rms_k,
            "fits": self._log_fit.fit.misfit is None,
            "zones": self.zones,
            "parameters": self.parameters,
            "warnings": self.warnings,
            "case": self.case.to_dict(),
            **self._extra_tables(),
        }

    def __repr__(self) -> str:
        shares = ", ".join(
            f"{zone.name} {zone.share:.3f} ({zone.share_low:.3f} to {zone.share_high:.3f})"
            for zone in self.zones.itertuples()
        )
        return f"<wtp.Match {self.case.name!r}: {self._headline(self.case.units)}; {shares}>"

    def _zone_table(self) -> pd.DataFrame:
        problem = self._solution.problem
        table = pd.DataFrame(
            {
                "name": [zone.name for zone in problem.zones],
                "top_m": [zone.top for zone in problem.zones],
                "bottom_m": [zone.bottom for zone in problem.zones],
                "share": [zone.share for zone in problem.zones],
            }
        )
        shares = table["share"].to_numpy()
        keys = [f"zone.{index}.share" for index in range(len(table))]
        intervals = self.parameters.set_index("key").reindex(keys)  # NaN where it is not fitted

        # That a zone cannot flow is certain only while the model fits.
        is_dead = [key in self._log_fit.zero_shares for key in keys]
        most_if_dead = 1.0 if self._log_fit.fit.misfit else 0.0
        return table.assign(
            share_low=np.minimum(np.where(is_dead, 0.0, intervals["low"]), shares),
            share_high=np.maximum(np.where(is_dead, most_if_dead, intervals["high"]), shares),
            mass_rate_kg_s=shares * problem.mass_rate,
            **zone_volumes(problem),
        )

    def _extra_tables(self) -> dict[str, pd.DataFrame]:
        """The tables that only some matches have, by the name under which they are saved."""
        return {}

    def _write_tables(self, files: Folder, system: System) -> None:
        tables = {
            "zones": in_units(self.zones, system),
            "parameters": parameters_in_units(self.parameters, self._quantities, system),
            "match": in_units(self.log, system),
        }
        tables |= {name: in_units(table, system) for name, table in self._extra_tables().items()}
        for name, table in tables.items():
            files.table(name, table)
        files.workbook("match", {name.capitalize(): table for name, table in tables.items()})

        case = self.case
        if case.own_fluid is not None:
            warn("The fitted case's file cannot hold your own fluid. Pass it to load_case again.")
        heading = f"Fitted to a temperature log: {self._headline(system)}."
        files.text("matched.toml", case_text(case.document, case.sources, files.path, heading))
        files.text("matched.las", profile_las(self._solution, case.name, system))

    def _headline(self, system: System) -> str:
        return headline(self._log_fit.fit, system)

    def _plot_title(self, system: System) -> str:
        return f"{self.case.name[:60]}: {self._headline(system)}"

    def _grids(self, system: System) -> list[TextTable]:
        """The table of zones and the table of the other fitted values, unless they are empty."""
        others = [row for row, key in enumerate(self._log_fit.keys) if not is_share(key)]
        kinds = [self._quantities[row] for row in others]
        grids = (
            zone_share_table(self.zones, self._solution.problem, system),
            parameter_grid(self.case, self.parameters.iloc[others], kinds, system),
        )
        return [grid for grid in grids if grid.rows]

    def _sections(self, system: System) -> list[PageSection]:
        from wtp.report.record import well_sections

        plot = PageSection("The log and the model", [self.plot(units=system)])
        return [plot, *well_sections(self._solution, self.case.name, system)]
