"""The `black-oil` model: a stock-tank oil that never evaporates, and a gas that dissolves in it.

Everything follows from one Gibbs energy. Each mole of gas enters solution at the bubble point of
the oil that it finds, where it has the Gibbs energy of the free gas. So the heat of solution is
Clapeyron's, and enthalpy, heat capacity and the Joule-Thomson coefficient agree with the volume.
"""

import copy
import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import roots_sh_jacobi

from wtp.errors import ErrorCode, SolverError
from wtp.fluids.components import COMPONENTS
from wtp.fluids.cubic.equation import VAPOR
from wtp.fluids.cubic.fluid import blanked
from wtp.fluids.cubic.model import CubicMixture, model_of
from wtp.fluids.mixture import Mixture
from wtp.fluids.petroleum.fractions import WATER_DENSITY
from wtp.fluids.petroleum.oil import (
    SOLUTION_HEAT,
    STANDING_POWER,
    Oil,
    api_of,
    compressibility_mpms,
    compression,
    conductivity_cragoe,
    expansion_mpms,
    heat_capacity_cragoe,
    molar_mass_cragoe,
    surface_tension_abdul_majeed,
)
from wtp.fluids.protocol import Caution, Phases, State
from wtp.fluids.ranges import Range
from wtp.fluids.transport import Transport
from wtp.numerics.elementwise import (
    Array,
    IndexArray,
    Mask,
    Real,
    every,
    maximum,
    minimum,
    together,
    where,
)
from wtp.units import ATMOSPHERE, BAR, MOLES_PER_SM3, STANDARD_TEMPERATURE, show_state

RANGE = Range(pressure=(0.0, 700 * BAR), temperature=(263.15, 473.15))
# Outside these limits the model gives no answer at all.
_LOWEST_PRESSURE, _HIGHEST_PRESSURE = 1e-3, 3000 * BAR
_COLDEST, _HOTTEST = 236.0, 600.0  # K
_VOLATILE_GOR = 550.0  # Sm3/Sm3, or about 3,000 scf/stb
_MOST_INERTS = 0.25  # mole fraction of the gas
# The gas that is free under pressure is leaner than all that the oil gives, and does not condense.
# So its pseudocritical temperature (K) is at most that of a gravity of 0.87.
_MOST_GAS_TC = 235.0
_MOST_GAS_OMEGA = 0.07
# The dissolved gas's volume is in proportion to T / (p + this), from Katz's at standard conditions.
# That follows the volume factors of Standing (1947) and Al-Marhoun (1992).
_BULK_MODULUS = 2400 * BAR
_POUND_PER_FT3 = 16.0185  # kg/m3

# Gauss's points and weights for a mean over the dissolved gas. Each point is the pressure at which
# some of it dissolved, as a fraction of the bubble point.
_POINTS, _WEIGHTS = roots_sh_jacobi(4, 1 / STANDING_POWER, 1 / STANDING_POWER)
_QUADRATURE = list(zip(_POINTS.tolist(), (_WEIGHTS / _WEIGHTS.sum()).tolist(), strict=True))


def apparent_density_katz(oil: Oil) -> float:
    """The density (kg/m3) of a gas in solution, at standard conditions. Standing's fit to Katz."""
    api = api_of(oil.gravity)
    gas_term = (94.75 - 33.93 * math.log10(api)) * math.log10(max(oil.gas_gravity, 0.55))
    return _POUND_PER_FT3 * (38.52 * 10 ** (-0.00326 * api) + gas_term)


@lru_cache(maxsize=128)
def _free_gas(gas: Mixture) -> CubicMixture:
    """The gas as one component of Peng-Robinson's equation, by Kay's rule."""
    component = replace(
        COMPONENTS["C1"],
        name="gas",
        molar_mass=gas.molar_mass,
        tc=min(gas.mean("tc"), _MOST_GAS_TC),
        pc=gas.mean("pc"),
        omega=min(gas.mean("omega"), _MOST_GAS_OMEGA),
        ideal_cp=gas.ideal_cp,
    )
    return model_of(Mixture((component,), (1.0,)), "pr")


class BlackOil:
    """A gas and an oil in the ratio of two rates (Sm3/s). With no flow at all, it is the gas."""

    name = "black-oil"

    mass_rate: Real  # kg/s
    oil_volume: Real  # Sm3 of stock-tank oil per kg of the stream
    gas_moles: Real  # moles of gas, free or dissolved, per kg of the stream

    def __init__(self, gas: Mixture, oil: Oil, gas_rate: Real, oil_rate: Real) -> None:
        self.oil = oil
        self._gas = _free_gas(gas)
        self._gas_transport = Transport.of(gas)
        self._gas_molar_mass = gas.molar_mass
        self._inerts = 1 - gas.mean("hydrocarbon")
        self._apparent_molar_volume = gas.molar_mass / apparent_density_katz(oil)
        self._oil_density = oil.gravity * WATER_DENSITY
        self._oil_moles_per_sm3 = self._oil_density / molar_mass_cragoe(oil.gravity)
        # The correlations start from 60 degF and no pressure. Their volume is rescaled so that the
        # oil has its density at 15 degC and 1 atm, as in the other models.
        self._standard_volume: Real = 1.0
        self._standard_volume, *_ = self._dead_oil(ATMOSPHERE, STANDARD_TEMPERATURE)

        gas_molar_rate = gas_rate * MOLES_PER_SM3
        self.mass_rate = gas_molar_rate * gas.molar_mass + oil_rate * self._oil_density
        flows = self.mass_rate > 0
        divisor = where(flows, self.mass_rate, 1.0)
        self.oil_volume = oil_rate / divisor
        self.gas_moles = where(flows, gas_molar_rate / divisor, 1 / gas.molar_mass)

    @property
    def molar_mass(self) -> Real:
        return 1 / (self.gas_moles + self.oil_volume * self._oil_moles_per_sm3)

    @property
    def oil_fraction(self) -> Real:
        """The stock-tank oil's share of the mass."""
        return self.oil_volume * self._oil_density

    def with_oil_fraction(self, oil_fraction: Real) -> "BlackOil":
        """The same gas and oil in another ratio, or in one for each of an array's states."""
        other = copy.copy(self)
        other.oil_volume = oil_fraction / self._oil_density
        other.gas_moles = (1 - oil_fraction) / self._gas_molar_mass
        return other

    @property
    def gor(self) -> Real:
        """The producing gas-oil ratio, Sm3/Sm3."""
        return self.gas_moles / (MOLES_PER_SM3 * maximum(self.oil_volume, 1e-100))

    def state(self, pressure: Real, temperature: Real) -> State:
        p, t = together(pressure, temperature)
        possible = (
            (p > _LOWEST_PRESSURE) & (p < _HIGHEST_PRESSURE) & (t > _COLDEST) & (t < _HOTTEST)
        )
        if isinstance(p, np.ndarray):
            with np.errstate(all="ignore"):
                state = self._state(np.where(possible, p, np.nan), np.where(possible, t, np.nan))
                return blanked(state, np.logical_not(_is_physical(state)))
        p, t = float(p), float(t)
        if possible:
            state = self._state(p, t)
            if _is_physical(state):
                return state
        raise SolverError(
            f'black-oil has no state at {show_state(p, t)}. Use model = "pr".',
            pressure=p,
            temperature=t,
            code=ErrorCode.NO_PROPERTIES,
        )

    def saturation_pressure(self, temperature: float) -> float:
        """The bubble point, Pa."""
        if not self.oil_volume:
            raise SolverError(
                "With no oil, black-oil has no bubble point. Give an oil rate above zero.",
                code=ErrorCode.NO_PHASE_BOUNDARY,
            )
        return float(self.oil.bubble_point(self.gor, temperature))

    def cautions(self, pressure: Array, temperature: Array) -> list[Caution]:
        everywhere = np.ones(len(pressure), bool)
        return [
            RANGE.caution(self.name, pressure, temperature),
            Caution(
                f"black-oil lets no oil evaporate, which is poor above {_VOLATILE_GOR:.0f} Sm3/Sm3 "
                '(3,000 scf/stb). For a condensate or a volatile oil use model = "pr".',
                everywhere & (self.gor > _VOLATILE_GOR) & (self.oil_volume > 0),
            ),
            Caution(
                f"black-oil dissolves all gas as if it were hydrocarbon, but {self._inerts:.0%} of "
                'this one is not. Use model = "pr".',
                everywhere & (self._inerts > _MOST_INERTS),
            ),
        ]

    def _dead_oil(self, p: Real, t: Real) -> tuple[Real, Real, Real, Real, Real]:
        """Volume, its slopes by p and T, heat capacity and enthalpy of one Sm3 of dead oil.

        The volume is uncompressed(T) - shrinkage(T) * effective_pressure(p). The effects of
        pressure on the heat capacity and the enthalpy are integrals of that volume's slopes.
        """
        gravity = self.oil.gravity
        expanded, expansivity, expansivity_slope = expansion_mpms(gravity, t)
        compressibility, softening = compressibility_mpms(gravity, t)
        effective_pressure, effective_slope, effective_integral = compression(p)
        surface_cp, surface_enthalpy = heat_capacity_cragoe(gravity, t)

        uncompressed = expanded / self._standard_volume
        shrinkage = uncompressed * compressibility
        shrinkage_growth = expansivity + softening  # d ln(shrinkage) / dT
        volume = uncompressed - shrinkage * effective_pressure
        dv_dp = -shrinkage * effective_slope
        dv_dt = uncompressed * expansivity - shrinkage * shrinkage_growth * effective_pressure

        uncompressed_curvature = uncompressed * (expansivity * expansivity + expansivity_slope)
        shrinkage_curvature = shrinkage * (shrinkage_growth * shrinkage_growth + expansivity_slope)
        curvature_integral = uncompressed_curvature * p - shrinkage_curvature * effective_integral
        cp = self._oil_density * surface_cp - t * curvature_integral
        enthalpy = (
            self._oil_density * surface_enthalpy
            + uncompressed * (1.0 - t * expansivity) * p
            - shrinkage * (1.0 - t * shrinkage_growth) * effective_integral
        )
        return volume, dv_dp, dv_dt, cp, enthalpy

    def _dissolved_gas(self, bubble_point: Real, t: Real, swelling: Real) -> tuple[Real, Real]:
        """Mean molar heat capacity and enthalpy of the gas in solution, less the ideal gas's.

        Each mole has those of the free gas at the pressure where it dissolved, less the heat of
        solution there, which by Clapeyron is T (dp/dT) times the change of volume.
        """
        steepness = SOLUTION_HEAT / t  # d ln(bubble point) / d ln(T)
        cp: Real = 0.0
        enthalpy: Real = 0.0
        for fraction, weight in _QUADRATURE:
            p = fraction * bubble_point
            gas_volume, dv_dp, dv_dt, gas_cp, gas_enthalpy, _ = self._gas.residual(p, t, VAPOR)
            solute_volume = swelling / (_BULK_MODULUS + p)
            volume_change = gas_volume - solute_volume
            volume_change_by_p = dv_dp + solute_volume / (_BULK_MODULUS + p)
            curvature = steepness * p * volume_change_by_p + (steepness - 2.0) * volume_change
            solution_cp = steepness * p * (2.0 * dv_dt + (curvature - 2.0 * solute_volume) / t)
            cp += weight * (gas_cp - solution_cp)
            enthalpy += weight * (gas_enthalpy - steepness * p * volume_change)
        return cp, enthalpy

    def _state(self, p: Real, t: Real) -> State:
        """The state as a sum over the dead oil, the dissolved gas and the free gas in one kg."""
        oil, oil_volume, gas_moles = self.oil, self.oil_volume, self.gas_moles

        # How much of the gas is in solution.
        gor = self.gor
        bubble_point = oil.bubble_point(gor, t)
        saturated = p < bubble_point
        solution_pressure = minimum(p, bubble_point)
        saturation = solution_pressure / maximum(bubble_point, 1e-100)
        solution_gor = gor * saturation ** (1.0 / STANDING_POWER)
        dissolved_per_sm3 = solution_gor * MOLES_PER_SM3
        dissolved = where(saturated, dissolved_per_sm3 * oil_volume, gas_moles)
        free = gas_moles - dissolved

        # The live oil, and the ideal-gas part of all the gas.
        swelling = self._apparent_molar_volume * _BULK_MODULUS * t / STANDARD_TEMPERATURE
        solute_volume = swelling / (_BULK_MODULUS + p)  # m3 per mole of gas in solution
        dead_volume, dead_dv_dp, dead_dv_dt, dead_cp, dead_enthalpy = self._dead_oil(p, t)
        ideal_cp, ideal_enthalpy, _ = self._gas.ideal_gas(p, t)
        solute_cp, solute_enthalpy = self._dissolved_gas(
            maximum(solution_pressure, 1.0), t, swelling
        )
        volume = oil_volume * dead_volume + dissolved * solute_volume
        dv_dp = oil_volume * dead_dv_dp - dissolved * solute_volume / (_BULK_MODULUS + p)
        dv_dt = oil_volume * dead_dv_dt + dissolved * solute_volume / t
        cp = oil_volume * dead_cp + gas_moles * ideal_cp + dissolved * solute_cp
        enthalpy = (
            oil_volume * dead_enthalpy + gas_moles * ideal_enthalpy + dissolved * solute_enthalpy
        )
        volume_factor = dead_volume + dissolved_per_sm3 * solute_volume  # Bo
        oil_density = (self._oil_density + dissolved_per_sm3 * self._gas_molar_mass) / volume_factor
        viscosity = oil.viscosity(p, t, solution_gor)
        conductivity = conductivity_cragoe(oil.gravity, t)

        zero = 0.0 * p
        if every(p >= bubble_point):
            phases = Phases(zero, zero, oil_density, oil_density, zero, viscosity)
        else:  # Add the free gas, and the effects of gas that comes out of solution.
            gas_volume, gas_dv_dp, gas_dv_dt, gas_cp, gas_enthalpy, _ = self._gas.residual(
                p, t, VAPOR
            )
            # The volume that gas leaving solution adds, for a unit fall of ln(p / bubble point).
            liberated = saturated * dissolved / STANDING_POWER * (gas_volume - solute_volume)
            steepness = SOLUTION_HEAT / t
            volume = volume + free * gas_volume
            dv_dp = dv_dp + free * gas_dv_dp - liberated / p
            dv_dt = dv_dt + free * gas_dv_dt + liberated * steepness / t
            cp = cp + free * gas_cp + liberated * steepness * steepness * p / t
            enthalpy = enthalpy + free * gas_enthalpy

            void_fraction = free * gas_volume / volume
            gas_density = self._gas_molar_mass / gas_volume
            gas_viscosity, gas_conductivity = self._gas_transport(t, gas_density)
            viscosity = (1.0 - void_fraction) * viscosity + void_fraction * gas_viscosity
            conductivity = (1.0 - void_fraction) * conductivity + void_fraction * gas_conductivity
            has_oil = oil_volume > 0
            tension = surface_tension_abdul_majeed(oil.gravity, t, solution_gor)
            phases = Phases(
                free / (gas_moles + oil_volume * self._oil_moles_per_sm3),
                where(has_oil, free * self._gas_molar_mass, 1.0 + zero),
                where(saturated, gas_density, oil_density),
                where(has_oil, oil_density, gas_density),
                where(saturated & has_oil, tension, zero),
                where(saturated, gas_viscosity, viscosity),
            )

        density = 1.0 / volume
        ddensity_dp = -density * density * dv_dp
        ddensity_dt = -density * density * dv_dt
        jt = (t * dv_dt - volume) / cp
        return State(
            density,
            ddensity_dp,
            ddensity_dt,
            cp,
            jt,
            viscosity,
            conductivity,
            enthalpy,
            None,
            phases,
        )


class BlackOils(BlackOil):
    """The same model for arrays of rates, with one state for each row of a batch."""

    mass_rate: Array
    oil_volume: Array
    gas_moles: Array

    def for_rows(self, rows: IndexArray) -> "BlackOils":
        selected = copy.copy(self)
        selected.mass_rate = self.mass_rate[rows]
        selected.oil_volume = self.oil_volume[rows]
        selected.gas_moles = self.gas_moles[rows]
        return selected


def _is_physical(state: State) -> Mask:
    return (state.density > 0) & (state.ddensity_dp > 0) & (state.cp > 0)
