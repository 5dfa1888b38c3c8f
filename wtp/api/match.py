"""`match`, and what it returns."""

import os
from collections.abc import Iterable, Sequence
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from wtp import units
from wtp.api.case import Case, Source, load_case
from wtp.api.log_fit import LogFit, fit_log, in_well, is_share, with_proposed_zones
from wtp.api.reported import Reported
from wtp.api.result import Result, simulate
from wtp.api.unknowns import case_with, expanded, names_in
from wtp.errors import InputError, collecting, warn
from wtp.io.case.keys import find_number
from wtp.io.case.writing import case_text
from wtp.io.columns import in_units
from wtp.io.export import json_text
from wtp.io.log import TEMPERATURE_RANGE, read_log
from wtp.io.tables.rows import MAX_LINES
from wtp.io.text import FilePath
from wtp.report import match as report
from wtp.report.page import Section
from wtp.report.summary import Grid
from wtp.studies.logs import OFFSET, SHIFT, Readings
from wtp.units import AIR_MOLAR_MASS, LENGTH, MOLES_PER_SM3, TEMPERATURE_CHANGE, Kind, System, show

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHARES = "zone.share"
_CORRECTIONS = {OFFSET: TEMPERATURE_CHANGE, SHIFT: LENGTH}


class Match(Reported):
    """A case fitted to a temperature log. Frames are in SI, and `low` to `high` is 95 %.

    `zones` has each zone's share and rates; `parameters` has every fitted value by key; `log` has
    the readings that were matched, corrected and beside the model; `rms_k` is their misfit without
    the spikes; `case` holds the fitted values; `warnings` lists, as text, all that is in doubt.
    """

    _REPORT = "match"

    def __init__(self, found: LogFit, result: Result, warnings: list[str]) -> None:
        self.case, self.rms_k, self.warnings = result.case, found.fit.rms, warnings
        self._found, self._result = found, result
        fit = found.fit
        self.parameters = pd.DataFrame(
            {
                "key": found.keys,
                "value": [found.numbers[key] for key in found.keys],
                "low": fit.low,
                "high": fit.high,
                "unit": [kind.display("si").name if kind else "" for kind in self._kinds],
            }
        )
        self.parameters["low"] = self.parameters[["low", "value"]].min(axis=1)
        self.parameters["high"] = self.parameters[["high", "value"]].max(axis=1)
        self.zones = self._zones()
        md = found.readings.md + found.numbers[SHIFT]
        logged, model = found.readings.temperature - found.numbers[OFFSET], result._solution.at(md)
        self.log = pd.DataFrame(
            {
                "md_m": md,
                "temperature_k": logged,
                "model_k": model["temperature_k"],
                "formation_k": model["formation_temperature_k"],
                "residual_k": logged - model["temperature_k"],
                "mass_rate_kg_s": model["mass_rate_kg_s"],
                "spike": ~fit.used,
            }
        )

    def plot(self, ax: "Axes | None" = None, *, units: str | None = None) -> "Axes":
        """Plot the log and the model, the residual and the inflow; only the first if given `ax`.

        Returns the axes of the temperatures; their `figure` holds the rest.
        """
        system = self._system(units)
        title = f"{self.case.name[:60]}: {self._headline(system)}"
        return report.plot_match(self.log, self.zones, self._result._solution, title, system, ax)

    def save(self, folder: FilePath, *, units: str | None = None) -> list[Path]:
        """Write the tables as CSV and xlsx, the case as TOML, the profile as LAS, JSON and a plot.

        Returns their paths.
        """
        case, system = self.case, self._system(units)
        files = self._folder(folder)
        tables = {
            "zones": in_units(self.zones, system),
            "parameters": report.converted(self.parameters, self._kinds, system),
            "match": in_units(self.log, system),
        }
        for part, table in tables.items():
            files.table(part, table)
        files.workbook("match", {part.capitalize(): table for part, table in tables.items()})
        if case._builder.fluid is not None:
            warn("The fitted case's file cannot hold your own fluid. Pass it to load_case again.")
        heading = f"Fitted to a temperature log: {self._headline(system)}."
        files.text(
            "matched.toml", case_text(case._document, case._builder.sources, folder, heading)
        )
        files.text("matched.las", self._result._las(system))
        files.text("match.json", json_text(self._content()))
        files.plot("match", self.plot(units=units))
        return files.written

    def __repr__(self) -> str:
        shares = ", ".join(
            f"{zone.name} {zone.share:.3f} ({zone.share_low:.3f} to {zone.share_high:.3f})"
            for zone in self.zones.itertuples()
        )
        return f"<wtp.Match {self.case.name!r}: {self._headline(self.case.units)}; {shares}>"

    @property
    def _kinds(self) -> list[Kind | None]:
        spec = self.case._spec
        return [_CORRECTIONS.get(k) or find_number(spec, k).rule.kind for k in self._found.keys]

    def _headline(self, system: System) -> str:
        return report.headline(self._found.fit, system)

    def _grids(self, system: System) -> list[Grid]:
        """The zones, and the other fitted values: those of the two that there are."""
        others = [not is_share(key) for key in self._found.keys]
        table = report.converted(self.parameters, self._kinds, system)[others or slice(0)]
        grids = (report.zone_grid(self.zones, system), report.parameter_grid(table))
        return [grid for grid in grids if grid.rows]

    def _sections(self, system: System) -> list[Section]:
        fitted = Section("The log and the model", [self.plot(units=system)])
        return [fitted, *self._result._sections(system)]

    def _content(self) -> dict[str, Any]:
        return {
            "name": self.case.name,
            "rms_k": self.rms_k,
            "fits": self._found.fit.misfit is None,
            "zones": self.zones,
            "parameters": self.parameters,
            "warnings": self.warnings,
            "case": self.case.to_dict(),
        }

    def _zones(self) -> pd.DataFrame:
        problem, found = self.case._problem, self._found
        names = {"name": "name", "top_m": "top", "bottom_m": "bottom", "share": "share"}
        table = pd.DataFrame({c: [getattr(z, a) for z in problem.zones] for c, a in names.items()})
        keys = [f"zone.{i}.share" for i in range(len(table))]
        ends = self.parameters.set_index("key").reindex(keys)[["low", "high"]].to_numpy(copy=True)
        # Zones that cannot flow are certain of it only while the model fits.
        ends[[key in found.closed for key in keys]] = 0.0, float(found.fit.misfit is not None)
        share = table["share"].to_numpy()
        table["share_low"] = np.minimum(ends[:, 0], share)
        table["share_high"] = np.maximum(ends[:, 1], share)
        table["mass_rate_kg_s"] = rate = share * problem.mass_rate
        wet = np.array([zone.water_fraction for zone in problem.zones])
        if problem.gas_share:
            dry = 1 - problem.water_fraction
            table["gas_rate_sm3_s"] = rate * (1 - wet) * problem.gas_share / dry
        elif problem.gas_gravity:
            density = MOLES_PER_SM3 * AIR_MOLAR_MASS * problem.gas_gravity
            table["gas_rate_sm3_s"] = rate * (1 - wet) / density
        if oil := self.case._spec.flow.oil_rate:
            table["oil_rate_sm3_s"] = oil * share * (1 - wet) / (1 - problem.water_fraction)
        if density := getattr(problem.water, "standard_density", 0.0):
            table["water_rate_sm3_s"] = rate * wet / density
        return table


def _readings(log: FilePath | pd.DataFrame, curve: str | None) -> Readings:
    if isinstance(log, str | os.PathLike):
        log = read_log(log, curve)
    elif curve is not None:
        raise InputError("curve chooses among the curves of a file. Leave it out with a frame.")
    try:
        columns = [np.asarray(log[name], dtype=float) for name in ("md_m", "temperature_k")]
        md, kelvin = np.array(columns).reshape(2, len(columns[0]))
    except (KeyError, IndexError, TypeError, ValueError):
        raise InputError(
            "log must be a file, or a frame with numbers under md_m and temperature_k, such as "
            "wtp.read_log gives."
        ) from None
    if len(md) > MAX_LINES:
        raise InputError(f"The log has more than {MAX_LINES:,} rows, which is the limit. Thin it.")
    low, high = TEMPERATURE_RANGE
    usable = np.isfinite(md) & (kelvin >= low) & (kelvin <= high)
    if 2 * usable.sum() <= np.isfinite(md + kelvin).sum():
        raise InputError(
            f"The log needs depths in metres and temperatures in kelvin, from {low:g} to {high:g}."
        )
    if not usable.all():
        warn(f"{(~usable).sum():,} rows of the log lack a depth or a temperature and are left out.")
    order = np.argsort(md[usable], kind="stable")
    return Readings(md[usable][order], kelvin[usable][order])


def _si(value: Any, kind: Kind, name: str) -> float:
    """A number in SI, or text with its unit."""
    if isinstance(value, Real) and np.isfinite(float(value)):
        return float(value)
    return units.parse(value, kind, name)


def _windowed(log: Readings, window: Sequence[Any] | None, system: System) -> Readings:
    if window is None:
        return log
    if isinstance(window, str) or np.shape(np.array(window, dtype=object)) != (2,):
        raise InputError('window must be a top and a bottom, such as ("2600 m", "3000 m").')
    top, bottom = (
        default if end is None else _si(end, LENGTH, f"The window's {name}")
        for end, name, default in zip(window, ("top", "bottom"), (-np.inf, np.inf), strict=True)
    )
    if not len((inside := log.between(top, bottom)).md):
        first, last = (show(md, LENGTH, system, 5) for md in log.md[[0, -1]])
        raise InputError(
            f"The window holds no readings. Give a top and then a bottom from {first} to {last}."
        )
    return inside


def _keys(case: Case, readings: Readings, fit: str | Iterable[str]) -> tuple[Case, list[str]]:
    """The keys to fit, and the case with proposed zones if shares are asked for and it has none."""
    names = names_in(fit)
    proposed: list[str] = []
    if _SHARES in names and not case._problem.zones:
        expanded(case, [name for name in names if not name.startswith("zone.")])
        case, proposed = with_proposed_zones(case, readings)
        warn(
            "The case has no zones, so they are proposed from the log. An entry at the "
            "stream's own temperature does not show. Check the depths against the perforations, "
            "and give each zone its reservoir_pressure to narrow the shares."
        )
    keys = expanded(case, [*proposed, *names])
    if sum(map(is_share, keys)) == 1 < len(case._problem.zones):
        raise InputError(
            f'fit: one share cannot change alone, as they sum to 1. Name several, or "{_SHARES}".'
        )
    return case, keys


def match(
    case: Case | Source,
    log: FilePath | pd.DataFrame,
    fit: str | Iterable[str] | None = None,
    *,
    sensor_offset: bool | float | str = False,
    depth_shift: bool | float | str = False,
    window: Sequence[float | str | None] | None = None,
    curve: str | None = None,
    trust_case: bool = False,
) -> Match:
    """Fit a case to a flowing temperature log: a file, or a frame from `read_log`.

    `fit` names numeric keys of the case, and is ["zone.share"] by default. A zone's key with no
    index means that of every zone. If the case has no zones, they are proposed from the log.

    `sensor_offset` is how much too warm the log reads, and `depth_shift` what must be added to its
    depths: True fits one, and a value applies it. `window` is the top and bottom of the readings
    to use, as logged. Values are SI numbers, or text with a unit.

    The intervals allow for noise, and for usual errors in what is not fitted, such as a tenth of
    each drawdown. With `trust_case` they allow for noise only.
    """
    case = load_case(case)
    if not case._problem.mass_rate:
        raise InputError("The case has no flow, and a match needs the rate at which it was logged.")
    corrections = {
        name: None if given is True else _si(given or 0.0, _CORRECTIONS[name], name)
        for name, given in ((OFFSET, sensor_offset), (SHIFT, depth_shift))
    }
    if isinstance(log, str | os.PathLike):
        case._builder.sources.protect(log)
    with collecting() as warnings:
        readings = _windowed(_readings(log, curve), window, case.units)
        shift, offset = (corrections[name] or 0.0 for name in (SHIFT, OFFSET))
        md, kelvin = in_well(readings, case._problem, shift, case.units)
        corrected = Readings(md + shift, kelvin - offset)
        start, keys = _keys(case, corrected, _SHARES if fit is None else fit)
        found = fit_log(start, readings, keys, corrections, trust_case)
        numbers = {key: value for key, value in found.numbers.items() if key not in corrections}
        result = simulate(case_with(start, numbers))
        shifted = readings.md + found.numbers[SHIFT]
        verdicts = report.verdicts(
            found.fit, result._solution, found.readings.md + found.numbers[SHIFT], shifted
        )
    for verdict in verdicts:
        warn(verdict)
    for warning in warnings:
        warn(warning)
    texts = [*verdicts, *map(str, warnings), *map(str, case._warnings)]
    return Match(found, result, list(dict.fromkeys(texts)))
