"""The view of a sensitivity: two results against one input, with a curve for each of another."""

from typing import TYPE_CHECKING

import panel as pn

from wtp.app import tasks
from wtp.app.draft import value_at
from wtp.app.editor.keys import menu_label
from wtp.app.inputs.fit_keys import labelled_numbers
from wtp.app.inputs.kept import KeptMenu, kept
from wtp.app.plots import LivePlot, PlotAxis, PlotCurve, side_by_side
from wtp.app.session import Session, SolvedDraft
from wtp.app.sweep import Sweep, SweepRequest, unit_of, usual_curves, usual_range
from wtp.app.views.view import View
from wtp.app.widgets import button, column, row
from wtp.case.schema.keys import find_number
from wtp.flow.model.shown_rate import shown_rate
from wtp.io.columns import in_units, quantity
from wtp.io.export.formats import csv_text
from wtp.report.plots.style import series_colour

if TYPE_CHECKING:
    import pandas as pd

# A range of these would break what they must agree with. A tubing's size can still be a curve.
_NOT_A_RANGE = (".size", ".weight", ".bottom", ".top", "well.depth", "wellhead_depth")
_UNITS = "sensitivity.units"
_RESULT_LABELS = {
    "min_hydrate_margin": "Least hydrate margin",
    "min_ice_margin": "Least ice margin",
    "min_loading_margin": "Liquid-loading margin",
}


class SensitivityView(View[Sweep]):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._offered_for: SolvedDraft | None = None
        self._numbers: dict[str, str] = {}
        self._key = KeptMenu(session, "sensitivity.key", "Vary", width=190)
        self._curve_key = KeptMenu(session, "sensitivity.curve_key", "A curve for each", width=170)
        self._first, self._last, self._values = (
            kept(
                session,
                f"sensitivity.{label}",
                pn.widgets.TextInput(label=label, width=width),
                beside=lambda: {_UNITS: self._units()},
            )
            for label, width in (("From", 125), ("To", 80), ("Values", 165))
        )
        self._run_button = button("Run", self._run, main=True)
        widgets = self._key.widget, self._first, self._last, self._curve_key.widget, self._values
        for widget in (*widgets, self._run_button):
            widget.margin = (5, 0, 5, 10)
        self.inputs.append(self._request)
        # A range belongs to its input, so another input starts without one.
        self._key.clears = "sensitivity.From", "sensitivity.To"
        self._curve_key.clears = ("sensitivity.Values",)

        self._shown = [
            KeptMenu(session, f"sensitivity.{side}", f"{side} plot", width=250)
            for side in ("Left", "Right")
        ]
        self._plots = [LivePlot(PlotAxis(""), PlotAxis(""), legend="below") for _ in self._shown]
        self.downloads.objects = [button("Download the table", self._download_table)]
        self._results = column(
            side_by_side(*self._plots, spare=310),
            row(*(menu.widget for menu in self._shown), *self.downloads),
        )
        self.layout = column(
            row(*widgets, self._run_button),
            self.error_text.pane,
            self.above_plot.pane,
            self._results,
            self.below_plot.pane,
        )

    def _units(self) -> list[str]:
        """Of the range and of the curves' values. Once typed in, they no longer follow the case."""
        draft = self.session.draft
        as_typed = draft.study_inputs.get(_UNITS, [None, None])
        keys = self._key.value, self._curve_key.value
        has_text = [
            any(draft.study_inputs.get(name) for name in menu.clears)
            for menu in (self._key, self._curve_key)
        ]
        return [
            unit_of(draft, key, unit if typed else None)
            for key, unit, typed in zip(keys, as_typed, has_text, strict=True)
        ]

    def _request(self) -> SweepRequest:
        first, last, values = (box.value for box in (self._first, self._last, self._values))
        keys = self._key.value, self._curve_key.value
        return SweepRequest(keys[0], first, last, keys[1], values, *self._units())

    def _run(self) -> None:
        self.start(
            "Running the sensitivity", tasks.sensitivity, self.session.draft, self._request()
        )

    def refresh_inputs(self) -> None:
        run = self.session.run
        self._run_button.disabled = run is None
        if run is not self._offered_for:
            self._offered_for, self._numbers = run, labelled_numbers(run)
        if run is None:
            return
        # What the user has typed comes before what has only its default.
        by_use = sorted(
            self._numbers.items(), key=lambda item: value_at(run.draft.document, item[1]) is None
        )
        ranges = {label: key for label, key in by_use if not key.endswith(_NOT_A_RANGE)}
        sizes = {label: key for label, key in by_use if "tubing" in key and key.endswith(".size")}
        spec = run.result.case.spec  # A value of zero has no usual range, so it is no default.
        self._key.offer(ranges, *(key for key in ranges.values() if find_number(spec, key).value))
        self._curve_key.offer({"Nothing": ""} | sizes | ranges)
        case, (unit, curve_unit), key = run.result.case, self._units(), self._curve_key.value
        usual = usual_range(case, self._key.value, unit)
        self._first.param.update(label=_with_unit("From", unit), placeholder=f"{usual.low:g}")
        self._last.placeholder = f"{usual.high:g}"
        self._values.param.update(
            label=_with_unit("Values", curve_unit),
            placeholder=usual_curves(case, key, curve_unit) if key else "",
            disabled=not key,
        )

    def draw(self) -> None:
        result = self.result
        self._results.visible = result is not None
        if result is None:
            return
        options = _result_columns(result.table)
        moving = [name for name in options.values() if _moves(result.table[name], result)]
        temperatures = [name for name in moving if name.endswith("temperature_k")]
        others = [name for name in moving if name.endswith(("_sm3_s", "pressure_pa"))]
        rate = f"{shown_rate(result.case.problem, self.session.system).phase}_rate_sm3_s"
        others.sort(key=lambda name: name != rate)
        x_label = _with_unit(menu_label(result.key), result.unit)
        for menu, plot, defaults in zip(
            self._shown, self._plots, (temperatures, others), strict=True
        ):
            menu.offer(options, *defaults)
            values = result.table[menu.value].to_numpy(float).reshape(-1, len(result.numbers))
            title = next(label for label, name in options.items() if name == menu.value)
            plot.x_axis, plot.y_axis = PlotAxis(x_label), PlotAxis(title, quantity(menu.value)[1])
            curves = {
                name or title: PlotCurve(result.numbers, y, {"color": series_colour(i), "width": 2})
                for i, (name, y) in enumerate(zip(result.curve_names, values, strict=True))
            }
            plot.show(self.session.system, curves)

    def _download_table(self) -> None:
        if self.result:
            table = in_units(self.result.table, self.session.system)
            name = f"{self.study_draft.stem}.sensitivity.csv"
            self.session.download(name, csv_text(table).encode("utf-8-sig"))


def _with_unit(title: str, unit: str) -> str:
    return f"{title} ({unit})" if unit else title


def _result_columns(table: "pd.DataFrame") -> dict[str, str]:
    """By their labels. The causes of the change of temperature are left to the download."""
    options = {}
    for name in map(str, table.columns):
        stem, kind = quantity(name)
        if kind and "." not in name and not name.startswith("dt_"):
            options[_RESULT_LABELS.get(stem) or menu_label(stem)] = name
    return options


def _moves(values: "pd.Series", result: Sweep) -> bool:
    """Whether a column is a result, and not the varied input itself or one that is given."""
    varied = (key.removeprefix("flow.") for key in (result.key, result.curve_key) if key)
    is_varied = str(values.name).startswith(tuple(varied))
    return not is_varied and bool(values.max() - values.min() > 1e-6 * abs(values.max()))
