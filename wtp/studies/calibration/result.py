"""What `calibrate` returns."""

from typing import TYPE_CHECKING

import pandas as pd

from wtp.case.case import Case
from wtp.case.file.writing import case_text
from wtp.case.tables import BatchTable
from wtp.io.columns import in_units
from wtp.io.export import Folder
from wtp.report.batch import (
    HistoryPlotData,
    column_table,
    error_table,
    plot_history,
    table_as_frame,
)
from wtp.report.page import PageSection
from wtp.report.text.parameters import parameters_in_units
from wtp.report.text.table import TextTable
from wtp.studies.fitting.residuals import SPARE_READINGS
from wtp.studies.fitting.shown import parameter_grid
from wtp.studies.fitting.unknowns import quantity_of
from wtp.studies.history import timeline
from wtp.studies.reported import Reported
from wtp.units import Kind, System

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Calibration(Reported):
    """A case fitted to a production history or to well tests, as `calibrate` returns it.

    The frames are in SI units.

    Attributes
    ----------
    case : Case
        The case with the fitted values in it.
    parameters : DataFrame
        Every fitted value, with the columns ``key``, ``value``, ``low``, ``high``, ``unit`` and
        ``note``. From ``low`` to ``high`` is the 95 % interval. With only one reading for each key
        there is none, and both are NaN. ``note`` says so, or that a value lies on a bound or is
        not determined. It is otherwise empty.
    errors : DataFrame
        For each measurement, the mean absolute error and the bias of the fit, in K or Pa. The
        columns ``held_out_*`` have the same for the rows that a first fit was not shown.
    table : DataFrame
        Each row of the history, beside what the fitted case gives for it.
    columns : dict of str
        What each column that was used stands for, by its header.
    warnings : list of str
        Every reason not to believe the calibration.

    Examples
    --------
    >>> import wtp
    >>> case = wtp.load_case(wtp.example("dry_gas"))
    >>> table = {"flow.mass_rate [kg/s]": [1 + day / 10 for day in range(20)]}
    >>> truth = wtp.simulate_many(case.replace({"well.section.0.u_value": "17 W/m2/K"}), table)
    >>> table["measured.wellhead_temperature [K]"] = truth["wellhead_temperature_k"]
    >>> result = wtp.calibrate(case, table, "well.section.0.u_value")
    >>> result.errors["held_out_rows"].tolist()
    [5]
    """

    REPORT_NAME = "calibration"

    def __init__(
        self,
        *,
        case: Case,
        parameters: pd.DataFrame,
        spare_readings: int,
        errors: pd.DataFrame,
        table: pd.DataFrame,
        batch: BatchTable,
    ) -> None:
        self.case = case
        self.parameters = parameters
        self.errors = errors
        self.table = table
        self.columns = batch.columns
        self.warnings = []
        self._batch = batch
        self._spare_readings = spare_readings

    def plot(self, ax: "Axes | None" = None, *, units: str | None = None) -> "Axes":
        """Plot each measurement with the fitted case, and the error between them.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Draw only the first measurement, on these axes. By default a new figure is made.
        units : str, optional
            ``"metric"``, ``"field"``, ``"si"`` or ``"gauge"``. By default, those of the case.

        Returns
        -------
        matplotlib Axes
            The axes of the first measurement. Their ``figure`` has the other panels.
        """
        measured = self._batch.measured
        calculated = {name: self.table[name].to_numpy() for name in measured}
        has_result = pd.DataFrame(calculated).notna().any(axis=1).to_numpy()
        has_reading = pd.DataFrame(measured).notna().any(axis=1).to_numpy()
        left_out = ~self.table["fitted"].to_numpy() & has_result & has_reading
        held_out = self.table["held_out"].to_numpy()
        history = HistoryPlotData(*timeline(self._batch), calculated, measured, left_out, held_out)
        return plot_history(history, self.case.name, self._system(units), ax)

    def _write_tables(self, files: Folder, system: System) -> None:
        case = self.case
        heading = "Calibrated against measurements."
        text = case_text(case.document, case.sources, files.path, heading)
        files.text("calibrated.toml", text)
        rows = in_units(self.table, system, first=self._batch.frame.shape[1])
        files.table("calibration", rows)
        files.table("parameters", self._parameters_in(system))
        sheets = {"Parameters": self._parameters_in(system), "Rows": rows}
        files.workbook(
            "calibration", sheets | {"Columns": table_as_frame(column_table(self.columns))}
        )

    def __repr__(self) -> str:
        parameters = self.parameters.dropna(axis="columns", how="all")
        return f"<wtp.Calibration {self.case.name!r}>\n{parameters.to_string()}"

    @property
    def _quantities(self) -> list[Kind | None]:
        return [quantity_of(self.case, key) for key in self.parameters["key"]]

    def _parameters_in(self, system: System) -> pd.DataFrame:
        return parameters_in_units(self.parameters, self._quantities, system)

    def _headline(self, system: System) -> str:
        rows = "row" if len(self.table) == 1 else "rows"
        return f"Calibrated on {self.table['fitted'].sum()} of {len(self.table)} {rows}"

    def _grids(self, system: System) -> list[TextTable]:
        parameters = parameter_grid(self.case, self.parameters, self._quantities, system)
        return [parameters, error_table(self.errors, system), column_table(self.columns)]

    def _findings(self, system: System) -> list[str]:
        spare = self._spare_readings
        if not 0 < spare < SPARE_READINGS:
            return []
        return [
            f"The intervals rest on {spare} {'reading' if spare == 1 else 'readings'} beyond one "
            "for each key. They use Student's t, and take the readings' errors as independent. No "
            "row was held out, so the prediction is untested."
        ]

    def _sections(self, system: System) -> list[PageSection]:
        return [PageSection("Measured and calculated", plots=[self.plot(units=system)])]

    def content(self) -> dict[str, object]:
        return {
            "name": self.case.name,
            "parameters": self.parameters,
            "errors": self.errors,
            "columns": self.columns,
            "warnings": self.warnings,
            "case": self.case.to_dict(),
        }
