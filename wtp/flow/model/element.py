"""A flow element: a stretch or a point of the flow path, and what it does to the stream.

An element states its source of mass, its loss of pressure and its gain of enthalpy once. The single
run, the batch and the transient all read that statement, so it must work on floats and on arrays.
docs/contributing.md shows how to add one.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

from wtp.flow.model.by_row import ByRow
from wtp.flow.model.states import Hydraulics, Mixed, Parts
from wtp.flow.model.switches import Switches
from wtp.numerics.elementwise import Mask, Real
from wtp.well.geometry import Bore


class LocalFlow(NamedTuple):
    """The stream where an element meets it: at one depth, or at one for each row or node."""

    md: Real
    pressure: Real
    mass_rate: Real  # kg/s along the flow
    mass_flux: Real  # kg/m2/s, which is never quite zero
    water_fraction: Real
    parts: Parts
    mixed: Mixed  # its `state` has the temperature, the density and the other properties
    bore: Bore
    downward: bool  # the direction of the flow
    rise: Real  # metres of height for each metre along the flow
    ambient: Real  # the undisturbed temperature of the surroundings
    # Only a transient sets the rest.
    in_enthalpy: bool = False  # whether its unknown is the fluid's enthalpy, not the temperature
    rock_is_followed: Mask = False  # whether the solver follows the heat in the rock behind it


class Source(NamedTuple):
    """Fluid that enters or leaves the well evenly along a stretch."""

    rate: Real  # kg/s for each metre, never negative
    water_fraction: Real = 0.0  # of that mass
    leaves: bool = False


class Effect(NamedTuple):
    """What an element does to the stream: for each metre of a stretch, or across a point."""

    pressure_loss: Real = 0.0  # Pa, along the flow
    heat: Real = 0.0  # W of heat or work, given to the stream
    # W that its source brings, beyond what the same mass has at the stream's own state.
    inflow_enthalpy: Real = 0.0
    speedup: Real = 0.0  # the relative gain in velocity, at constant density and mass rate
    # J/kg that the fluid gains at constant temperature, because its composition changes.
    composition_enthalpy: Real = 0.0
    hydraulics: Hydraulics | None = None  # from the one element that decides the holdup
    switches: Switches | None = None


class RockFlow(NamedTuple):
    """The flow through the rock behind an element, for each metre of well."""

    outward: Real  # W/K: its mass rate times its heat capacity; negative towards the well
    expansion_heat: Real = 0.0  # W that it gives off as its pressure falls
    expansion_by_pressure: Real = 0.0  # W/Pa: how that changes with the well's pressure


@dataclass(frozen=True, kw_only=True)
class Element(ByRow):
    """It lies between two measured depths. If they are the same it is a point, inside the well.

    Only a stretch can have a `source`. A device's source comes on top of the reservoir's rate, so
    it must enter a producer, or leave an injector.
    """

    top: float
    bottom: float
    source: Source | None = None

    # A point can change the stream as much as this many metres of pipe do. It sizes the steps.
    nominal_length: ClassVar[float] = 1.0
    # A steep point is `reached` before it is crossed, and its loss may depend very much on the
    # state in which the stream arrives. So a search looks closely before it gives up.
    is_steep: ClassVar[bool] = False

    def effect(self, at: LocalFlow) -> Effect:
        raise NotImplementedError

    def reached(self, at: LocalFlow, stream: Any) -> Self:
        """A steep point as it acts on a stream that arrives so, which it may follow into a throat.

        `stream` is the `physics.stream.Stream` at its depth.
        """
        return self

    @property
    def is_critical(self) -> Mask:
        """Once it is reached: whether the pressure after it is free of the pressure before it."""
        return False

    @property
    def blocks(self) -> Mask:
        """Once it is reached: whether it cannot pass the stream's rate at all."""
        return False

    def power_slopes(self, at: LocalFlow) -> tuple[Real, Real]:
        """How `inflow_enthalpy` changes with the two unknowns of a transient.

        The first is the temperature, or the enthalpy of a fluid that boils. The second is the
        pressure. Zeros will do if that power hardly changes within 1 K and 1 % of the pressure.
        """
        return 0.0, 0.0

    def rock_flow(self, at: LocalFlow) -> RockFlow | None:
        """For a transient: the element's flow through the rock, if that carries heat."""
        return None

    @property
    def is_point(self) -> bool:
        return self.top == self.bottom

    def covers(self, md: Real) -> Mask:
        return (self.top < md) & (md < self.bottom)

    @property
    def whole_source_rate(self) -> Real:
        """In kg/s, along the element's whole length."""
        return self.source.rate * (self.bottom - self.top) if self.source else 0.0
