"""What every kind of result can do: save itself, write a report, and show itself in a notebook."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from wtp.case.case import Case
from wtp.io.export import Folder, json_text, replacing
from wtp.io.record import FileRecord
from wtp.io.text import FilePath
from wtp.report.page import Page, PageSection, render
from wtp.report.text.table import TextTable
from wtp.units import System, system_named

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from wtp.studies.inspection.result import Inspection


class Reported(ABC):
    """The base of the results of all studies."""

    case: Case
    warnings: list[str]
    REPORT_NAME = "report"  # part of the name of the report's file
    JSON_NAME = ""  # the same for the JSON file, if it differs
    PLOT_NAME = ""  # the same for the plot's file, if it differs
    is_transient = False  # whether this is the result of a transient
    files_read: Sequence[FileRecord] = ()  # by the study itself, beside those of its case

    def save(self, folder: FilePath, *, units: str | None = None) -> list[Path]:
        """Write the tables as CSV, the whole result as JSON, and the plot as PNG.

        Some results also write a workbook, a LAS file or their fitted case. The names of the files
        begin with that of the case's own file. No input is ever overwritten.

        Parameters
        ----------
        folder : str or path
            Where to write. It is made if it does not exist.
        units : str, optional
            ``"metric"``, ``"field"``, ``"si"`` or ``"gauge"``. By default, those of the case.

        Returns
        -------
        list of Path
            The files that were written.
        """
        files = Folder(folder, self.case.stem, self.case.sources.files)
        self._write_tables(files, self._system(units))
        files.text(f"{self.JSON_NAME or self.REPORT_NAME}.json", json_text(self.whole_content()))
        files.plot(self.PLOT_NAME or self.REPORT_NAME, self.plot(units=units))
        return files.written

    def report(self, path: FilePath, *, units: str | None = None) -> Path:
        """Write one HTML file that works offline, with the answer, the plots and the well.

        Parameters
        ----------
        path : str or path
            The file to write. No input is ever overwritten.
        units : str, optional
            ``"metric"``, ``"field"``, ``"si"`` or ``"gauge"``. By default, those of the case.

        Returns
        -------
        Path
            The file that was written.
        """
        from wtp.case.description import well_description
        from wtp.case.listing import input_grid
        from wtp.report.record import closing_sections

        case, system = self.case, self._system(units)
        keys = input_grid(case.spec, system, case.document)
        closing = closing_sections(keys, case.problem, self.is_transient)
        read = [inspection.section() for inspection in self._inspections(system)]
        sections = [*self._sections(system), *well_description(case, system), *read, *closing]
        text = render(self.page(system)._replace(sections=sections), whole=True)
        with replacing(path, case.sources.files) as scratch:
            scratch.write_text(text, encoding="utf-8")
        return Path(path)

    def page(self, system: System) -> Page:
        """The answer, as the terminal, a notebook and the top of the report show it."""
        return Page(
            self.case.name,
            self._headline(system),
            self._grids(system),
            self._findings(system),
            self.warnings,
            files_read=[inspection.summary for inspection in self._inspections(system)],
        )

    def whole_content(self) -> dict[str, object]:
        """The result as JSON holds it, with what was read from each file."""
        files = [inspection.to_dict() for inspection in self._inspections("si")]
        return self.content() | ({"files_read": files} if files else {})

    def _inspections(self, system: System) -> list[Inspection]:
        records = [*self.files_read, *self.case.files_read]
        if not records:
            return []
        from wtp.studies.inspection.result import inspections_of

        return inspections_of(records, system)

    def _repr_html_(self) -> str:
        return render(self.page(self.case.units), whole=False)

    def _system(self, units: str | None) -> System:
        return self.case.units if units is None else system_named(units, self.case.units)

    # Each kind of result supplies the rest.

    @abstractmethod
    def plot(self, *, units: str | None = None) -> Axes:
        """Draw the result in a new figure."""

    @abstractmethod
    def content(self) -> dict[str, object]:
        """What JSON holds of this kind of result."""

    @abstractmethod
    def _write_tables(self, files: Folder, system: System) -> None:
        """Write the files that only this kind of result has."""

    @abstractmethod
    def _headline(self, system: System) -> str:
        """One line that says what was calculated."""

    @abstractmethod
    def _grids(self, system: System) -> list[TextTable]:
        """The tables of the answer."""

    def _findings(self, system: System) -> list[str]:
        """The sentences that follow those tables."""
        return []

    @abstractmethod
    def _sections(self, system: System) -> list[PageSection]:
        """The plots and tables that follow the answer in a report."""
