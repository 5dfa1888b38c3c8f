"""A transient's rates in the user's kind of rate and unit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from wtp.flow.model.problem import Problem
from wtp.flow.model.shown_rate import RATE_KINDS, rate_of_phase, shown_zone_rate
from wtp.report.transient import SeriesRates
from wtp.studies.transient.record import TransientRun, WellAtTime
from wtp.units import System


def with_schedule_units(problem: Problem, run: TransientRun) -> Problem:
    """The problem, with the units of the schedule's rates in place of the case's."""
    spellings = {use.key: use.unit for use in run.schedule.batch.uses}
    typed = {
        phase: unit
        for phase, kind in RATE_KINDS.items()
        if (unit := kind.find(spellings.get(f"flow.{phase}_rate", "")))
    }
    others = problem.typed_rates.units.items()
    units = typed | {phase: unit for phase, unit in others if phase not in typed}
    return replace(problem, typed_rates=replace(problem.typed_rates, units=units))


def problem_at(well: WellAtTime, run: TransientRun) -> Problem:
    """The case's problem with the stream of one time, which is enough to show a rate then."""
    problem = run.case.problem
    if well.rate.mass_rate or well.rate.volumes_per_kg:  # A shut-in may tell nothing of its stream.
        problem = replace(problem, rate=well.rate, typed_rates=well.typed_rates)
    return with_schedule_units(problem, run)


def series_rates(run: TransientRun, system: System) -> SeriesRates:
    """Each output time has its own ratios of gas, oil and water, as the schedule sets them."""
    wells = run.outputs
    flows = np.array([well.rate.mass_rate > 0 for well in wells])
    busiest = problem_at(max(wells, key=lambda well: well.rate.mass_rate), run)
    shown = shown_zone_rate(busiest, system)
    streams = (replace(busiest, rate=well.rate) for well in wells)
    per_kg = np.array([rate_of_phase(stream, shown.phase, system).per_kg for stream in streams])
    if shown.phase == "mass" or (flows & (per_kg == 0)).any():  # At times only another phase flows.
        mass_rates = np.array([well.summary["mass_rate_kg_s"] for well in wells])
        return SeriesRates(rate_of_phase(busiest, "mass", system), mass_rates, np.ones(len(wells)))

    # A shut-in with no ratios of its own has those of the flow before it.
    per_kg = pd.Series(per_kg).replace(0.0, np.nan).ffill().fillna(shown.per_kg).to_numpy()
    at_wellhead = np.array([well.rate.mass_rate for well in wells]) * per_kg
    return SeriesRates(shown, at_wellhead, per_kg)


def note_on_downhole_rates(run: TransientRun, system: System) -> list[str]:
    """Gas and liquid part in a well, so what passes a zone may not have the wellhead's ratios."""
    phase = series_rates(run, system).shown.phase
    if phase == "mass" or all(len(well.rate.volumes_per_kg) < 2 for well in run.outputs):
        return []
    return [
        f"Downhole rates are of the whole stream. Each is shown as the {phase} rate that has the "
        "same mass, at the well's own ratios of gas, oil and water."
    ]
