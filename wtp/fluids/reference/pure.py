"""A pure fluid by its reference equation of state, through CoolProp. It may boil."""

import math
import threading
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np

from wtp.errors import ErrorCode, InputError, SolverError, did_you_mean
from wtp.fluids.components import Component, standard_name
from wtp.fluids.mixture import GravityGas, Mixture
from wtp.fluids.protocol import Caution, EnthalpyState, Phases, State
from wtp.fluids.ranges import Range
from wtp.fluids.reference.gerg_backends import NAMES
from wtp.fluids.reference.saturation import SaturationLine
from wtp.fluids.transport import Transport
from wtp.numerics.elementwise import Array, Real
from wtp.units import PRESSURE, show, show_state

CoolPropState: TypeAlias = Any  # CoolProp's `AbstractState`, for which there are no type stubs
_AnyState = TypeVar("_AnyState", State, EnthalpyState)

# CoolProp refuses a pressure that is this close (relative) to the vapour pressure.
_NEAR_SATURATION = 1e-5


def _coolprop() -> Any:
    """The library, which is imported only when needed because that takes seconds."""
    from CoolProp import CoolProp

    return CoolProp


def pure_component(spelling: str) -> Component:
    """Any of CoolProp's pure fluids, by its name there or by a built-in component's."""
    library = _coolprop()
    built_in = standard_name(spelling)
    known = {name.lower(): name for name in library.FluidsList()}
    name = NAMES[built_in].coolprop if built_in in NAMES else known.get(spelling.lower())
    if name is None:
        raise InputError(
            f'CoolProp has no fluid "{spelling}".{did_you_mean(spelling, known)}',
            code=ErrorCode.UNKNOWN_NAME,
        )
    equation = library.AbstractState("HEOS", name)
    equation.update(library.DmolarT_INPUTS, 1e-3, 350.0)  # for a typical ideal-gas heat capacity
    return Component(
        name=built_in or name,
        molar_mass=equation.molar_mass(),
        tc=equation.T_critical(),
        pc=equation.p_critical(),
        omega=equation.acentric_factor(),
        vc=1 / equation.rhomolar_critical(),
        ideal_cp=(equation.cp0molar(), 0.0, 0.0, 0.0, 0.0),
        hydrocarbon=built_in == "C1",
    )


def state_by_state(
    kind: type[_AnyState],
    evaluate: Callable[[float, float], _AnyState],
    pressure: Array,
    other: Real,
) -> _AnyState:
    """A state of arrays from a function of floats, with NaN wherever that has no answer."""
    phase_count: int = len(Phases._fields)
    values: Array = np.full((len(kind._fields) - 1 + phase_count, len(pressure)), np.nan)
    for row, inputs in enumerate(zip(pressure.tolist(), np.asarray(other).tolist(), strict=True)):
        try:
            state = evaluate(*inputs)
        except SolverError:
            continue
        values[:, row] = flattened(state)
    return kind._make([*values[:-phase_count], Phases(*values[-phase_count:])])


def flattened(state: State | EnthalpyState) -> list[Any]:
    """A state's properties, and then those of its phases."""
    assert state.phases
    return [*state[:-1], *state.phases]


def _surface_tension(equation: CoolPropState) -> float:
    try:
        return max(float(equation.surface_tension()), 0.0)
    except ValueError:
        return 0.0  # It is unknown, or this is the critical point. Gray then gives no slip.


class PureFluid:
    """The `coolprop` model. It is solved in enthalpy, because it boils at one temperature."""

    name = "coolprop"
    march_in_enthalpy = True

    def __init__(self, component: Component) -> None:
        self.component = component
        self.is_water = component.name == "H2O"
        self.steam_table_zero = 0.0 if self.is_water else None
        self._thread = threading.local()
        self._estimated_transport = Transport.of(Mixture((component,), (1.0,)))
        equation = self._equation()
        self.molar_mass = equation.molar_mass()
        self._range = Range(
            pressure=(0.0, equation.pmax()), temperature=(equation.Tmin(), equation.Tmax())
        )

    @classmethod
    def of(cls, described: Mixture | GravityGas) -> "PureFluid":
        """The model of a user's fluid, which must have one component."""
        if isinstance(described, GravityGas) or len(described.components) > 1:
            raise InputError(
                'model = "coolprop" takes one pure fluid, such as composition = { CO2 = 1 }. '
                'Use "gerg2008" or "pr" for a mixture.',
                code=ErrorCode.NOT_SUPPORTED,
            )
        return cls(pure_component(described.components[0].name))

    def __reduce__(self) -> tuple[type, tuple[Component]]:
        """CoolProp's state cannot be pickled, so a copy is built again from the component."""
        return type(self), (self.component,)

    def state(self, pressure: Real, temperature: Real) -> State:
        if isinstance(pressure, np.ndarray):
            return state_by_state(State, self._at_temperature, pressure, temperature)
        return self._at_temperature(pressure, float(temperature))

    def state_from_enthalpy(self, pressure: Real, enthalpy: Real) -> EnthalpyState:
        if isinstance(pressure, np.ndarray):
            return state_by_state(EnthalpyState, self._at_enthalpy, pressure, enthalpy)
        return self._at_enthalpy(pressure, float(enthalpy))

    def saturation_line(self) -> SaturationLine:
        equation = self._equation()
        return SaturationLine(self._saturated, 1.01 * equation.p_triple(), equation.p_critical())

    def _saturated(self, pressure: float) -> list[float] | None:
        equation, phases = self._equation(), []
        try:
            for quality in 0.0, 1.0:
                equation.update(_coolprop().PQ_INPUTS, pressure, quality)
                phases.append(
                    [equation.hmass(), 1 / equation.rhomass(), *self._transport(equation)]
                )
        except ValueError:
            return None
        return [equation.T(), *np.array(phases).T.ravel(), _surface_tension(equation)]

    def cautions(self, pressure: Array, temperature: Array) -> list[Caution]:
        return [self._range.caution(f"CoolProp's {self.component.name}", pressure, temperature)]

    def as_phase(self, pressure: float, temperature: float, *, is_liquid: bool) -> State:
        """The liquid or the gas, even where that is superheated or supercooled."""
        equation, keys = self._equation(), _coolprop()
        equation.specify_phase(keys.iphase_liquid if is_liquid else keys.iphase_gas)
        try:
            equation.update(keys.PT_INPUTS, pressure, temperature)
            return self._one_phase(equation)
        except ValueError:
            raise self._no_state(pressure, temperature) from None
        finally:
            equation.unspecify_phase()

    def transport(self, temperature: Real, density: Real) -> tuple[Real, Real]:
        """Viscosity and conductivity of one phase whose density is known."""
        if isinstance(density, np.ndarray):
            by_state = list(map(self.transport, np.asarray(temperature).tolist(), density.tolist()))
            viscosity, conductivity = np.array(by_state, float).reshape(-1, 2).T
            return viscosity, conductivity
        if not density > 0:
            return math.nan, math.nan
        equation, keys = self._equation(), _coolprop()
        equation.specify_phase(keys.iphase_gas)  # With a phase imposed, there is no flash.
        try:
            equation.update(keys.DmassT_INPUTS, density, temperature)
            return self._transport(equation)
        finally:
            equation.unspecify_phase()

    def _equation(self) -> CoolPropState:
        """This thread's copy of the equation, which holds a state between calls."""
        if not hasattr(self._thread, "equation"):
            name = self.component.name
            library_name = NAMES[name].coolprop if name in NAMES else name
            self._thread.equation = _coolprop().AbstractState("HEOS", library_name)
        return self._thread.equation

    def _at_temperature(self, pressure: float, temperature: float) -> State:
        equation, keys = self._equation(), _coolprop()
        try:
            if equation.Ttriple() < temperature < equation.T_critical():
                equation.update(keys.QT_INPUTS, 0.0, temperature)
                excess_pressure = pressure - equation.p()
                if abs(excess_pressure) < _NEAR_SATURATION * pressure:
                    return self._near_saturation(equation, excess_pressure, temperature)
            equation.update(keys.PT_INPUTS, pressure, temperature)
            return self._one_phase(equation)
        except ValueError:
            raise self._no_state(pressure, temperature) from None

    def _no_state(self, pressure: float, temperature: float) -> SolverError:
        return SolverError(
            f"{self.component.name} is solid, or beyond the range of its equation, at "
            f"{show_state(pressure, temperature)}.",
            pressure=pressure,
            temperature=temperature,
            code=ErrorCode.NO_PROPERTIES,
        )

    def _near_saturation(
        self, equation: CoolPropState, excess_pressure: float, temperature: float
    ) -> State:
        """The saturated gas or liquid, corrected for a small excess over the vapour pressure."""
        quality = 1.0 if excess_pressure < 0 else 0.0
        equation.update(_coolprop().QT_INPUTS, quality, temperature)
        saturated = self._one_phase(equation)
        dv_dt = -saturated.ddensity_dt / saturated.density**2
        return saturated._replace(
            enthalpy=equation.hmass() - saturated.cp * saturated.jt * excess_pressure,
            entropy=equation.smass() - dv_dt * excess_pressure,
        )

    def _at_enthalpy(self, pressure: float, enthalpy: float) -> EnthalpyState:
        equation, keys = self._equation(), _coolprop()
        try:
            equation.update(keys.HmassP_INPUTS, enthalpy, pressure)
            if equation.phase() == keys.iphase_twophase:
                return self._two_phases(equation, pressure, enthalpy)
            return self._one_phase(equation).by_enthalpy(equation.T())
        except ValueError:
            equation.unspecify_phase()  # A failed search can leave its trial phase imposed.
            raise SolverError(
                f"{self.component.name} has no fluid state with this enthalpy at "
                f"{show(pressure, PRESSURE)}: it freezes, or leaves its equation's range.",
                pressure=pressure,
                code=ErrorCode.NO_PROPERTIES,
            ) from None

    def _transport(self, equation: CoolPropState) -> tuple[Real, Real]:
        """CoolProp's viscosity and conductivity, or an estimate for a fluid that has none."""
        try:
            viscosity, conductivity = equation.viscosity(), equation.conductivity()
        except ValueError:
            viscosity = conductivity = math.nan
        if math.isfinite(viscosity) and math.isfinite(conductivity):
            return viscosity, conductivity
        return self._estimated_transport(equation.T(), equation.rhomass())

    def _one_phase(self, equation: CoolPropState) -> State:
        keys = _coolprop()
        density = equation.rhomass()
        viscosity, conductivity = self._transport(equation)
        quality = 1.0 if density < equation.rhomass_critical() else 0.0
        return State(
            density=density,
            ddensity_dp=equation.first_partial_deriv(keys.iDmass, keys.iP, keys.iT),
            ddensity_dt=equation.first_partial_deriv(keys.iDmass, keys.iT, keys.iP),
            cp=equation.cpmass(),
            jt=equation.first_partial_deriv(keys.iT, keys.iP, keys.iHmass),
            viscosity=viscosity,
            conductivity=conductivity,
            enthalpy=equation.hmass(),
            entropy=equation.smass(),
            phases=Phases(quality, quality, density, density, 0.0, viscosity),
        )

    def _two_phases(
        self, equation: CoolPropState, pressure: float, enthalpy: float
    ) -> EnthalpyState:
        """A boiling state. Viscosity and conductivity are means by volume."""
        keys = _coolprop()
        temperature, density = equation.T(), equation.rhomass()
        quality = min(max(equation.Q(), 0.0), 1.0)
        ddensity_dp = equation.first_two_phase_deriv(keys.iDmass, keys.iP, keys.iHmass)
        ddensity_dh = equation.first_two_phase_deriv(keys.iDmass, keys.iHmass, keys.iP)
        tension = _surface_tension(equation)

        equation.update(keys.PQ_INPUTS, pressure, 1.0)
        gas_density = equation.rhomass()
        gas_viscosity, gas_conductivity = self._transport(equation)
        equation.update(keys.PQ_INPUTS, pressure, 0.0)
        liquid_density = equation.rhomass()
        liquid_viscosity, liquid_conductivity = self._transport(equation)
        void = quality * density / gas_density
        return EnthalpyState(
            temperature=temperature,
            density=density,
            ddensity_dp=ddensity_dp,
            ddensity_dh=ddensity_dh,
            inverse_cp=0.0,
            jt=-temperature * ddensity_dh / density**2,  # Clapeyron's slope
            viscosity=liquid_viscosity + void * (gas_viscosity - liquid_viscosity),
            conductivity=liquid_conductivity + void * (gas_conductivity - liquid_conductivity),
            enthalpy=enthalpy,
            phases=Phases(quality, quality, gas_density, liquid_density, tension, gas_viscosity),
        )
