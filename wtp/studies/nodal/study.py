"""`nodal`, and the `Nodal` that it returns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from wtp.case.case import Case, CaseSource, load_case
from wtp.errors import ErrorCode, InputError, collecting, warn
from wtp.flow.elements.gas_lift import RATE as LIFT_GAS_RATE
from wtp.flow.model.shown_rate import ShownRate, rate_of_phase, shown_rate
from wtp.io.columns import in_units
from wtp.io.export import Folder
from wtp.report import nodal as report
from wtp.report.page import PageSection
from wtp.report.text import summary
from wtp.report.text.checks import risks_in_brief
from wtp.studies.nodal.curves import always_at_risk, analyse
from wtp.studies.nodal.variants import VariedKeys, labels_without, variant_changes
from wtp.studies.reported import Reported
from wtp.units import System

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def nodal(case: Case | CaseSource, vary: VariedKeys | None = None) -> Nodal:
    """Find what a well will flow: its IPR and VLP, the point where they cross, and its limits.

    Parameters
    ----------
    case : Case, dict or path
        The well. Its zones need an IPR, or it needs a bottomhole pressure in place of its rate. Any
        rate that it gives is ignored.
    vary : dict of str to list, optional
        Values to try at some keys, such as ``{"choke.diameter": ["24/64 in", "32/64 in"]}``. Every
        combination is analysed and overlaid, up to 12 in all.

    Returns
    -------
    Nodal
        The curves, the operating point, and the rates at which a risk begins.

    Examples
    --------
    >>> import wtp
    >>> analysis = wtp.nodal(wtp.example("gas_nodal"))
    >>> round(analysis.operating_point["mass_rate_kg_s"], 1)
    2.0
    """
    case = load_case(case)
    variants = {}
    changes_by_label = variant_changes(vary or {})
    for label, changes in changes_by_label.items():
        try:
            with collecting():
                variants[label] = Nodal(case.replace(changes), {})
        except InputError as error:
            raise InputError(f"With {label}: {error}", code=error.code) from None
    analysis = Nodal(case, variants, labels_without("gas_lift.rate", changes_by_label))
    # The case's own warnings come first, and were issued when it was loaded.
    for warning in analysis.warnings[len(case.notes) :]:
        warn(warning)
    return analysis


class Nodal(Reported):
    """The IPR and the VLP at the bottom of a well, as `nodal` returns them. All numbers are SI.

    Attributes
    ----------
    curves : DataFrame
        A row for each rate. ``inflow_pressure_pa`` is the IPR, and ``lift_pressure_pa`` the VLP.
    operating_point : dict of str to float, or None
        The summary of the well at the stable crossing. None if the well cannot flow.
    result : Result or None
        The whole run at that crossing.
    unstable_point : dict of str to float, or None
        The other crossing, below which the well dies, if there is one.
    limits : DataFrame
        The rates at which the risk of liquid loading, hydrate, ice or erosion begins.
    variants : dict of str to Nodal
        The analysis of each combination in ``vary``, by its label.
    warnings : list of str
        Everything that was assumed, and every reason to distrust the answer.
    case : Case
        The well.

    Examples
    --------
    >>> import wtp
    >>> analysis = wtp.nodal(wtp.example("gas_nodal"))
    >>> round(analysis.result.summary["bottomhole_pressure_pa"] / 1e5)
    137
    >>> analysis.limits[["limit", "at_risk"]].to_numpy().tolist()
    [['loading', 'below']]
    """

    REPORT_NAME = "nodal"

    def __init__(
        self, case: Case, variants: dict[str, Nodal], lift_gas_series: Sequence[str] = ()
    ) -> None:
        with collecting() as warnings:
            analysis = analyse(case)
        self.case = case
        self.variants = variants
        self.curves = analysis.curves
        self.limits = analysis.limits
        self.result = analysis.result
        self.operating_point = analysis.operating_point
        self.unstable_point = analysis.unstable_point
        # If the lift gas is varied: each variant's label without that, which names its curve.
        self._lift_gas_series = list(lift_gas_series)
        self._why_no_flow = analysis.why_no_flow
        self.warnings = [str(warning) for warning in (*case.notes, *warnings)]
        for label, variant in variants.items():
            new = [text for text in variant.warnings if text not in self.warnings]
            self.warnings += [f"{label}: {text}" for text in new]

    @property
    def points(self) -> pd.DataFrame:
        """The operating point of each variant, or else of the case. It is NaN if there is none."""
        analyses = self.variants or {self.case.name: self}
        rows = [analysis.operating_point or {} for analysis in analyses.values()]
        points = pd.DataFrame(rows, index=list(analyses)).rename_axis("variant").reset_index()
        warnings = [" ".join(analysis.warnings) for analysis in analyses.values()]
        # Equipment that cannot do as it is told makes a point that only looks like the others.
        has_equipment = any(analysis.case.problem.devices for analysis in self.variants.values())
        return points.assign(warning=warnings) if has_equipment else points

    def plot(self, *, units: str | None = None) -> Axes:
        """Plot the IPR, the VLP and the temperatures against the rate, for every variant.

        Parameters
        ----------
        units : str, optional
            ``"metric"``, ``"field"``, ``"si"`` or ``"gauge"``. By default, those of the case.

        Returns
        -------
        matplotlib Axes
            The axes of the pressures. Their ``figure`` holds the rest.
        """
        analyses = self.variants or {"": self}
        drawn = {label: _to_draw(analysis) for label, analysis in analyses.items()}
        injector, system = self.case.problem.injection, self._system(units)
        return report.plot_nodal(drawn, self.case.name, injector, self._rate(system), system)

    def plot_gas_lift(self, *, units: str | None = None) -> Axes:
        """Plot the well's rate against its lift gas, if ``vary`` had ``gas_lift.rate``.

        Parameters
        ----------
        units : str, optional
            ``"metric"``, ``"field"``, ``"si"`` or ``"gauge"``. By default, those of the case.

        Returns
        -------
        matplotlib Axes
            It has a curve for each combination of the other varied keys.
        """
        if not self._lift_gas_series:
            raise InputError(
                'This plot needs several rates of lift gas. Add vary={"gas_lift.rate": [...]}.',
                code=ErrorCode.MISSING_INPUT,
            )
        lifts = (variant.case.spec.gas_lift for variant in self.variants.values())
        # A variant that cannot flow has no operating point, but still has its rate of lift gas.
        points = self.points.reindex(columns=self.curves.columns).assign(
            series=self._lift_gas_series, **{LIFT_GAS_RATE: [lift.rate for lift in lifts if lift]}
        )
        system = self._system(units)
        first_variant = next(iter(self.variants.values()))
        lift_gas = rate_of_phase(first_variant.case.problem, "gas", system)
        return report.plot_gas_lift(points, self._rate(system), lift_gas, self.case.name, system)

    def content(self) -> dict[str, object]:
        return {
            "name": self.case.name,
            "operating_point": self.operating_point,
            "unstable_point": self.unstable_point,
            "limits": self.limits,
            "curves": self.curves,
            "variants": {label: variant.content() for label, variant in self.variants.items()},
            "warnings": self.warnings,
            "case": self.case.to_dict(),
        }

    def __repr__(self) -> str:
        return f"<wtp.Nodal {self.case.name!r}: {self.operating_point or self._why_no_flow}>"

    def _write_tables(self, files: Folder, system: System) -> None:
        curves = self.curves
        if self.variants:
            by_label = {label: variant.curves for label, variant in self.variants.items()}
            curves = pd.concat(by_label, names=["variant", None]).reset_index(level="variant")
        files.table("nodal", in_units(curves.reset_index(drop=True), system))
        files.table("nodal.points", in_units(self.points, system))
        if self._lift_gas_series:
            files.plot("nodal.gas_lift", self.plot_gas_lift(units=system))

    def _rate(self, system: System) -> ShownRate:
        """The rate of the axes and tables. It is by mass if a variant has no volumes to show."""
        rate = shown_rate(self.case.problem, system)
        problems = [variant.case.problem for variant in self.variants.values()]
        if all(problem.rate.volumes_per_kg for problem in problems):
            return rate
        return rate_of_phase(self.case.problem, "mass", system)

    def _headline(self, system: System) -> str:
        return summary.headline(self.result.solution, system) if self.result else "No steady flow"

    def _grids(self, system: System) -> list[summary.TextTable]:
        grids = summary.state_tables(self.result.solution, system) if self.result else []
        if not self.variants:
            return grids
        results = (variant.result for variant in self.variants.values())
        risks = [risks_in_brief(result.solution) if result else [] for result in results]
        return [*grids, report.variants_table(self.points, risks, self._rate(system), system)]

    def _findings(self, system: System) -> list[str]:
        lines = [self._why_no_flow] if self._why_no_flow else []
        unknowns = self.case.problem.unknowns
        if not (unknowns and unknowns.rate):
            lines.append("The rate that you entered is ignored.")
        if self.result:
            lines += summary.findings(self.result.solution, system)
        risks = always_at_risk(self.curves)
        return lines + report.findings(_to_draw(self), risks, self._rate(system), system)

    def _sections(self, system: System) -> list[PageSection]:
        sections = [PageSection("IPR and VLP", [self.plot(units=system)])]
        if self._lift_gas_series:
            sections.append(PageSection("Gas-lift performance", [self.plot_gas_lift(units=system)]))
        return sections


def _to_draw(analysis: Nodal) -> report.NodalPlotData:
    return report.NodalPlotData(
        analysis.curves, analysis.operating_point, analysis.unstable_point, analysis.limits
    )
