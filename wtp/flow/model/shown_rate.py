"""The one rule for the kind of rate, and the unit, in which a well's rate is shown.

A rate is shown as it was typed. One that was solved is shown as engineers speak of such a well: as
gas for a gas well, as oil for an oil well, and as water for water. A stream that has no standard
volume is shown by mass.
"""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from wtp.flow.model.problem import Problem, RatePhase
from wtp.numerics.elementwise import Array
from wtp.units import GAS_RATE, LIQUID_RATE, MASS_RATE, Kind, System, Unit, absolute, figure

RATE_KINDS: dict[RatePhase, Kind] = {
    "mass": MASS_RATE,
    "gas": GAS_RATE,
    "liquid": LIQUID_RATE,
    "oil": LIQUID_RATE,
    "water": LIQUID_RATE,
}
_OIL_WELL_BELOW_GOR = 600.0  # Sm3/Sm3
# Of a mass rate that nobody typed.
USUAL_MASS_UNITS = {"field": "lb/h", "metric": "t/d", "si": "kg/s"}


class ShownRate(NamedTuple):
    """A kind of rate with its unit, such as the gas rate in MMSm3/d."""

    phase: RatePhase
    unit: Unit
    per_kg: float  # Sm3 of the phase in a kg of the well's whole stream. By mass, it is 1.

    @property
    def title(self) -> str:
        """Such as "Gas rate"."""
        return f"{self.phase.capitalize()} rate"

    @property
    def kind(self) -> Kind:
        """For an axis or a header: it shows the SI rate of the phase in `unit`, in any system."""
        return _kind_of(self.unit)

    def of_frame(self, frame: Any) -> Array:
        """The SI rate of the phase, from a frame or a summary with columns such as a nodal one."""
        mass_rate = np.asarray(frame["mass_rate_kg_s"], dtype=float)
        if self.phase == "mass":
            return mass_rate
        # A well that lacks a phase has no column for it, or a blank beside other wells.
        columns = (f"{phase}_rate_sm3_s" for phase in _parts_of(self.phase))
        rates = [np.asarray(frame[name], dtype=float) for name in columns if name in frame]
        return np.where(np.isnan(mass_rate), np.nan, np.nansum(rates, axis=0))

    def text(self, mass_rate: float, digits: int = 4) -> str:
        """A mass rate of the well's stream, as in "0.3 MMSm3/d of gas"."""
        return self.words(figure(self.unit.from_si(mass_rate * self.per_kg), digits))

    def words(self, number: str) -> str:
        """A number that is in `unit` already, with that unit and the phase."""
        amount = f"{number} {self.unit.name}"
        return amount if self.phase == "mass" else f"{amount} of {self.phase}"


@cache
def _kind_of(unit: Unit) -> Kind:
    example = f"1 {unit.name}"
    return Kind("rate", (unit.name,) * 3, (example, example), ((unit.name, unit.scale),))


def _parts_of(phase: RatePhase) -> tuple[RatePhase, ...]:
    return ("oil", "water") if phase == "liquid" else (phase,)


def suits(typed: Unit, system: System, own_system: System) -> bool:
    """Whether a typed unit stays. It gives way if the user asks for a system that it is not of."""
    wanted = absolute(system)
    return wanted == absolute(own_system) or wanted == ("field" if typed.field else "metric")


def rate_of_phase(problem: Problem, phase: RatePhase, system: System) -> ShownRate:
    """One phase's rate, in the unit typed for it, or for another of its kind, or the usual one."""
    kind, typed_units = RATE_KINDS[phase], problem.typed_rates.units
    alike = [unit for other, unit in typed_units.items() if RATE_KINDS[other] is kind]
    typed = typed_units.get(phase) or next(iter(alike), None)
    if typed and suits(typed, system, problem.unit_system):
        unit = typed
    elif phase == "mass" and (typed or phase not in problem.typed_rates.phases):
        unit = MASS_RATE.unit(USUAL_MASS_UNITS[absolute(system)])
    else:
        unit = kind.display(system)
    if phase == "mass":
        return ShownRate(phase, unit, 1.0)
    volumes = {name: volume for name, volume, _ in problem.rate.volumes_per_kg}
    return ShownRate(phase, unit, sum(volumes.get(part, 0.0) for part in _parts_of(phase)))


def shown_rate(problem: Problem, system: System) -> ShownRate:
    """The rate by which one well is described."""
    gas, oil = problem.rate.gas_volume_per_kg or 0.0, problem.rate.oil_volume_per_kg or 0.0
    preferred: tuple[RatePhase, ...] = ("gas", "liquid", "oil", "water")
    if gas < _OIL_WELL_BELOW_GOR * oil or not gas:
        preferred = ("liquid", "oil", "gas", "water")
    typed = [phase for phase in ("mass", *preferred) if phase in problem.typed_rates.phases]
    natural = [phase for phase in preferred if phase != "liquid"]
    candidates = (rate_of_phase(problem, phase, system) for phase in (*typed, *natural, "mass"))
    return next(rate for rate in candidates if rate.per_kg)


def zones_differ_in_fluid(problem: Problem) -> bool:
    if problem.fluids.gas_and_oil:
        return True
    if problem.fluids.saturating_water_activity is not None:
        # The water that saturates the gas is not a zone's own. Only a water zone differs then.
        return len({zone.water_fraction == 1 for zone in problem.zones}) > 1
    return len({zone.water_fraction for zone in problem.zones}) > 1


def shown_zone_rate(problem: Problem, system: System) -> ShownRate:
    """The same, for mass rates that may be of any zone's fluid. If those differ, it is by mass."""
    if problem.has_ipr and zones_differ_in_fluid(problem):
        return rate_of_phase(problem, "mass", system)
    return shown_rate(problem, system)


def phase_rates(problem: Problem, system: System) -> list[ShownRate]:
    """The well's own rate, and then those of its other phases."""
    main = shown_rate(problem, system)
    phases = [phase for phase, _, _ in problem.rate.volumes_per_kg if phase != main.phase]
    if main.phase == "liquid" and not {"oil", "water"} <= set(phases):
        phases = [phase for phase in phases if phase == "gas"]  # The liquid is all of one phase.
    return [main, *(rate_of_phase(problem, phase, system) for phase in phases)]


def stream_text(
    rates: Iterable[ShownRate], mass_rate: float, number: Callable[[float], str] = figure
) -> str:
    """Such as "10 MMscf/d of gas (120 stb/d of oil)". `number` writes each of the numbers."""
    main, *others = (
        rate.words(number(rate.unit.from_si(mass_rate * rate.per_kg))) for rate in rates
    )
    return f"{main} ({', '.join(others)})" if others else main
