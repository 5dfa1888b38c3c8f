"""Everything that a solver needs to know of a well, in SI.

In a batch, any `Real` may be an array with a value for each row.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self, TypeAlias

from wtp.flow.model.at_rest import PhasesAtRest
from wtp.flow.model.by_row import ByRow
from wtp.flow.model.commingling import Commingled, Contribution, LocalFluid
from wtp.flow.model.device import Device
from wtp.flow.model.zone import Zone
from wtp.fluids.added_gas import AddedGas
from wtp.fluids.aqueous.hydrate_curves import HydrateCurve
from wtp.fluids.aqueous.hydrates import NoCurve
from wtp.fluids.aqueous.ice import IceCurve
from wtp.fluids.aqueous.solids import SolidCurve
from wtp.fluids.protocol import Fluid
from wtp.fluids.registry import GasAndOil
from wtp.numerics.elementwise import Mask, Real, some
from wtp.units import GAS_RATE, LENGTH, LIQUID_RATE, Kind, System, Unit, show
from wtp.well.geometry import Well

# The values of `flow.slip`, and the models that they can stand for.
SlipName: TypeAlias = Literal[
    "auto", "drift-flux", "hagedorn-brown", "gray", "beggs-brill", "no-slip"
]
HoldupModel: TypeAlias = SlipName | Literal["flashing drift-flux"]
# What a rate can be of. Each has a key in a case, such as `flow.gas_rate`.
RatePhase: TypeAlias = Literal["mass", "gas", "liquid", "oil", "water"]


@dataclass(frozen=True, kw_only=True)
class Fluids(ByRow):
    """What flows."""

    main: Fluid  # the gas, oil or other fluid of all the zones together, without its water
    water: Fluid | None = None  # flows beside it as a phase of its own
    # If the gas enters saturated with water: the activity of the water that saturates it.
    saturating_water_activity: float | None = None
    # If the zones differ in gas-oil ratio: what each zone's own fluid is mixed from.
    gas_and_oil: GasAndOil | None = None
    zone_ratio_warning: str = ""  # if the zones' own ratios had to give way to the well's rates
    added_gas: AddedGas | None = None  # what the devices' sources give, unless that is `main`
    at_rest: PhasesAtRest | None = None  # of a steady, shut-in producer of gas and liquid

    def mixed(self, oil_fraction: float, gas_share: float) -> Fluid:
        """The zones' fluid with this mass fraction of oil, and with a share of added gas."""
        if self.added_gas and gas_share:
            return self.added_gas.mixed(gas_share, oil_fraction if self.gas_and_oil else None)
        return self.gas_and_oil.fluid(oil_fraction) if self.gas_and_oil else self.main


@dataclass(frozen=True, kw_only=True)
class Rate(ByRow):
    """How much the reservoir gives or takes, and for how long it has.

    What a device adds on the way, such as lift gas, comes on top of this.
    """

    mass_rate: Real  # kg/s of the fluid and the water together
    water_fraction: Real = 0.0  # of that mass
    # Sm3 in a kg of the stream, for each phase whose rate was given as a standard volume.
    gas_volume_per_kg: Real | None = None
    oil_volume_per_kg: Real | None = None
    water_volume_per_kg: Real | None = None
    crossflow_rate: float = 0.0  # kg/s between the zones of a shut-in well, divided by their shares
    flowing_time: Real | None = None  # s; None in a transient

    @property
    def volumes_per_kg(self) -> list[tuple[RatePhase, float, Kind]]:
        """Of one well: the name, Sm3/kg and kind of each standard volume that its rate has."""
        phases: tuple[tuple[RatePhase, Real | None, Kind], ...] = (
            ("gas", self.gas_volume_per_kg, GAS_RATE),
            ("oil", self.oil_volume_per_kg, LIQUID_RATE),
            ("water", self.water_volume_per_kg, LIQUID_RATE),
        )
        return [(name, float(volume), kind) for name, volume, kind in phases if volume]


@dataclass(frozen=True)
class TypedRates:
    """How the user wrote the rate. `shown_rate.py` decides from this how it is shown."""

    phases: tuple[RatePhase, ...] = ()  # whose rates were given; none if the rate is solved
    units: Mapping[RatePhase, Unit] = field(default_factory=dict)


class Unknowns(NamedTuple):
    """What is still to be solved, beside the shares of the zones that have an IPR.

    Until it is solved, the problem's own rate, pressure and shares are only placeholders.
    """

    rate: bool
    pressure: bool
    second: tuple[float, float] | None = None  # a deeper pressure that is also known, and its depth
    water: bool = False  # the rate that was given leaves out the water of the water zones


@dataclass(frozen=True, kw_only=True)
class Supply(ByRow):
    """What feeds an injector through its choke."""

    pressure: Real
    flow_area: Real | None = None  # of the choke's bore, times its discharge coefficient


@dataclass(frozen=True, kw_only=True)
class Boundary(ByRow):
    """The boundary conditions: one known pressure, and the state in which the fluid enters.

    With a `supply`, that state is the one before the choke.
    """

    pressure: Real
    md: float  # the measured depth of that pressure
    inlet_temperature: Real | None = None  # a producer's default is the formation's
    inlet_vapor_fraction: Real | None = None  # by mass, in place of the inlet's temperature
    inlet_enthalpy: Real | None = None  # likewise, from the zero of the fluid's own model
    supply: Supply | None = None

    @property
    def inlet_is_by_temperature(self) -> bool:
        """Whether the fluid enters the well at one temperature, whatever the pressure there."""
        others = self.inlet_vapor_fraction, self.inlet_enthalpy, self.supply
        return all(other is None for other in others)


class PressurePlace(Enum):
    """Where the known pressure is."""

    WELLHEAD = "wellhead"
    BOTTOMHOLE = "bottomhole"
    BETWEEN = "between"


@dataclass(frozen=True, kw_only=True)
class Choke(ByRow):
    """A producer's wellhead choke."""

    outlet_pressure: Real
    flow_area: Real | None = None  # of its bore, times its discharge coefficient


@dataclass(frozen=True)
class Gauge(ByRow):
    """It reads ambient + coupling (fluid - ambient) + offset."""

    name: str
    md: float
    temperature_offset: Real = 0.0
    pressure_offset: Real = 0.0
    coupling: Real = 1.0


@dataclass(frozen=True, kw_only=True)
class CheckBasis(ByRow):
    """What the checks for hydrate, ice and liquid loading need, beyond the well's profile."""

    hydrates: HydrateCurve | None = None
    no_hydrate_curve: NoCurve | None = None  # the reason, if `hydrates` is None
    ice: IceCurve | None = None
    gas_gravity: float | None = None  # if the fluid is a natural gas
    gas_well: Mask = False  # whether it is a gas or a gas condensate, however much water it has
    tubing_end: float | None = None  # if there is casing below it

    @property
    def solids(self) -> dict[str, SolidCurve]:
        """The curves of "hydrate" and of "ice", as far as the stream has them."""
        return {curve.name: curve for curve in (self.hydrates, self.ice) if curve}

    @property
    def co2_fraction(self) -> float:
        """By moles of the gas, if it is mostly CO2 and so can form dry ice. Otherwise zero."""
        fraction = self.ice.gas.fraction("CO2") if self.ice and self.ice.gas else 0.0
        return fraction if fraction > 0.5 else 0.0


@dataclass(frozen=True, kw_only=True)
class Problem(ByRow):
    well: Well
    fluids: Fluids
    rate: Rate
    boundary: Boundary
    injection: bool = False
    holdup_model: HoldupModel = "no-slip"
    # These two match the VLP to well tests. The first acts on a column at rest too.
    gravity_multiplier: Real = 1.0
    friction_multiplier: Real = 1.0
    zones: tuple[Zone, ...] = ()
    devices: tuple[Device, ...] = ()  # the elements beside the pipe and the zones
    choke: Choke | None = None
    gauges: tuple[Gauge, ...] = ()
    checks: CheckBasis = field(default_factory=CheckBasis)
    unknowns: Unknowns | None = None
    unit_system: System = "metric"  # of messages
    typed_rates: TypedRates = field(default_factory=TypedRates, compare=False)

    # Four values are asked for so often that they have short names.

    @property
    def mass_rate(self) -> Real:
        return self.rate.mass_rate

    @property
    def fluid(self) -> Fluid:
        return self.fluids.main

    @property
    def water(self) -> Fluid | None:
        return self.fluids.water

    @property
    def steam_table_zero(self) -> float | None:
        """The fluid's enthalpy where the steam tables have zero. None unless only water flows."""
        return None if self.water else getattr(self.fluid, "steam_table_zero", None)

    @property
    def choke_area(self) -> Real | None:
        """The flow area of the choke's bore, if the well has a choke and its bore is known."""
        choke = self.choke or self.boundary.supply
        return choke.flow_area if choke else None

    @property
    def has_steep_device(self) -> bool:
        return any(device.is_steep for device in self.devices)

    def with_mass_rate(self, mass_rate: Real) -> Self:
        return replace(self, rate=replace(self.rate, mass_rate=mass_rate))

    def with_pressure(self, pressure: Real, md: float | None = None) -> Self:
        """With another known pressure: at the same depth, unless `md` is given."""
        md = self.boundary.md if md is None else md
        return replace(self, boundary=replace(self.boundary, pressure=pressure, md=md))

    def with_devices(self, *devices: Device) -> Self:
        """With these devices beside its own, all from the top down."""
        by_depth = sorted((*self.devices, *devices), key=lambda device: device.top)
        return replace(self, devices=tuple(by_depth))

    def with_solids(self, **fields: Any) -> Self:
        """With these fields changed in the hydrate and the ice curve, which share their water."""
        hydrates, ice = self.checks.hydrates, self.checks.ice
        hydrates, ice = hydrates and hydrates.changed(**fields), ice and ice.changed(**fields)
        return replace(self, checks=replace(self.checks, hydrates=hydrates, ice=ice))

    @cached_property
    def commingled(self) -> Commingled | None:
        """The fluid by depth, if zones or devices give different ones and the well flows."""
        fluids, added_gas = self.fluids, self.fluids.added_gas
        if not ((fluids.gas_and_oil or added_gas) and self.mass_rate):
            return None
        sources = [device for device in self.devices if device.source and added_gas]
        entries = [
            Contribution(each.top, each.bottom, float(each.whole_source_rate), gas_share=1.0)
            for each in sources
        ]
        lowest = max((device.bottom for device in sources), default=self.well.top)
        if fluids.gas_and_oil or any(zone.top < lowest for zone in self.zones):
            entries += [
                Contribution(zone.top, zone.bottom, float(dry_rate), zone.oil_fraction or 0.0)
                for zone in self.zones
                if (dry_rate := zone.share * (1 - zone.water_fraction) * self.mass_rate)
            ]
        elif dry_rate := (1 - self.rate.water_fraction) * self.mass_rate:
            # All of the reservoir's fluid has entered below the devices, and it is alike.
            entries.append(Contribution(lowest, lowest + 1.0, float(dry_rate)))
        return Commingled(entries, fluids.mixed, not added_gas or added_gas.has_phases)

    def fluid_of(self, zone: Zone) -> Fluid:
        """What a zone gives, without its water."""
        gas_and_oil = self.fluids.gas_and_oil
        if gas_and_oil and self.mass_rate and zone.oil_fraction is not None:
            return LocalFluid([(gas_and_oil.fluid(zone.oil_fraction), 1.0)])
        return self.fluid

    @property
    def has_ipr(self) -> bool:
        return any(zone.ipr for zone in self.zones)

    @property
    def crossflows(self) -> bool:
        return any(zone.ipr and some(zone.share < 0) for zone in self.zones)

    @property
    def zone_rates(self) -> list[float]:
        """Of one well: what each zone gives, kg/s. It is negative for a zone that takes fluid."""
        whole = self.mass_rate or self.rate.crossflow_rate
        return [float(zone.share * (-whole if self.injection else whole)) for zone in self.zones]

    @property
    def pressure_place(self) -> PressurePlace:
        if self.boundary.md == self.well.top:
            return PressurePlace.WELLHEAD
        if self.boundary.md == self.well.bottom:
            return PressurePlace.BOTTOMHOLE
        return PressurePlace.BETWEEN

    @property
    def pressure_place_text(self) -> str:
        """Such as "the wellhead" or "2500 m", for a message."""
        if self.pressure_place is PressurePlace.BETWEEN:
            return show(self.boundary.md, LENGTH, self.unit_system)
        return f"the {self.pressure_place.value}"

    @property
    def inlet_pressure_is_known(self) -> bool:
        inlet = PressurePlace.WELLHEAD if self.injection else PressurePlace.BOTTOMHOLE
        return self.pressure_place is inlet
