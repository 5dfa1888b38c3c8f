"""A composition that stands in for a gas known by its gravity and inerts."""

import math
from dataclasses import replace

from wtp.errors import InputError, warn
from wtp.fluids.components import COMPONENTS
from wtp.fluids.mixture import GravityGas, Mixture
from wtp.units import AIR_MOLAR_MASS

METHANE_GRAVITY = COMPONENTS["C1"].molar_mass / AIR_MOLAR_MASS
HEAVIEST_GRAVITY = 1.65  # of the hydrocarbons: the series below has hardly any methane left
_ROUNDING = 0.01  # a gravity this close to a possible one is moved there

# The series and its isomers' shares: what scripts/fit_equivalent_gas.py finds in NIST's real gases.
# It ends at hexane, as a routine analysis does. A heavier tail predicts no better, and its invented
# traces would decide the dew point.
SHAPE = (0.38, 0.47)
_HEAVIER = {  # carbon atoms beyond the first, and share of that carbon number
    "C2": (1, 1.0),
    "C3": (2, 1.0),
    "iC4": (3, 0.37),
    "nC4": (3, 0.63),
    "iC5": (4, 0.5),
    "nC5": (4, 0.5),
    "C6": (5, 1.0),
}
_CH2_GRAVITY = COMPONENTS["C2"].molar_mass / AIR_MOLAR_MASS - METHANE_GRAVITY


def inerts(gas: GravityGas) -> dict[str, float]:
    """The mole fractions of the inerts, by component name."""
    return {"CO2": gas.co2, "N2": gas.n2, "H2S": gas.h2s}


def hydrocarbon_fraction(gas: GravityGas) -> float:
    return max(0.0, 1.0 - math.fsum(inerts(gas).values()))


def _gravity_of_inerts(gas: GravityGas) -> float:
    """What the inerts add to the gravity."""
    return sum(x * COMPONENTS[name].molar_mass for name, x in inerts(gas).items()) / AIR_MOLAR_MASS


def hydrocarbon_gravity(gas: GravityGas) -> float:
    """The gravity of the gas without its inerts; methane's if next to nothing else is there."""
    fraction = hydrocarbon_fraction(gas)
    if fraction < 1e-9:
        return METHANE_GRAVITY
    return (gas.gravity - _gravity_of_inerts(gas)) / fraction


def possible(gas: GravityGas) -> GravityGas:
    """The gas, if alkanes and its inerts can have its gravity; a rounded one is mended."""
    for name, x in inerts(gas).items():
        if not 0 <= x <= 1:
            raise InputError(
                f"{name.lower()} = {x:g} is not a mole fraction. Write 0.05 for five percent."
            )
    if (total := math.fsum(inerts(gas).values())) > 1 + 1e-9:
        raise InputError(f"co2, n2 and h2s sum to {total:g}. Mole fractions sum to 1 at most.")
    fraction, base = hydrocarbon_fraction(gas), _gravity_of_inerts(gas)
    lightest, heaviest = base + fraction * METHANE_GRAVITY, base + fraction * HEAVIEST_GRAVITY
    if lightest - 1e-9 <= gas.gravity <= heaviest + 1e-9:
        return gas
    given = ", ".join(f"{name.lower()} = {x:g}" for name, x in inerts(gas).items() if x)
    subject = f"a natural gas with {given}" if given else "a natural gas"
    light = gas.gravity < lightest
    nearest, side = (lightest, "least") if light else (heaviest, "most")
    fault = f"gas_gravity = {gas.gravity:.6g}, but {subject} has at {side} {nearest:.4f}."
    if abs(gas.gravity - nearest) <= _ROUNDING:
        warn(f"{fault} That value is used.")
        return replace(gas, gravity=nearest)
    if light and given and gas.gravity >= METHANE_GRAVITY - _ROUNDING:
        whole = base + fraction * max(gas.gravity, METHANE_GRAVITY)
        cure = f"The gravity includes the inerts: if yours leaves them out, write {whole:.4f}."
    elif light:
        cure = "Air has a gravity of 1. For a gas with hydrogen or helium, give a composition."
    else:
        cure = 'Air has a gravity of 1. For a heavier fluid, give a composition and model = "pr".'
    raise InputError(f"{fault} {cure}")


def equivalent_mixture(gas: GravityGas, shape: tuple[float, float] = SHAPE) -> Mixture:
    """A typical natural gas with this molar mass and these inerts.

    From ethane on, each carbon number is a fixed part of the one before. That ratio is
    (a + b e) / (1 + b e), where (a, b) is `shape` and e the hydrocarbons' mean number of carbon
    atoms beyond the first, so a richer gas has a longer tail. Methane is the rest.
    """
    gas = possible(gas)
    excess = (hydrocarbon_gravity(gas) - METHANE_GRAVITY) / _CH2_GRAVITY
    if excess < 1e-12:
        excess = 0.0
    ratio = (shape[0] + shape[1] * excess) / (1 + shape[1] * excess)
    tail = {name: share * ratio**atoms for name, (atoms, share) in _HEAVIER.items()}
    scale = excess / sum(x * _HEAVIER[name][0] for name, x in tail.items())
    alkanes = {"C1": 1 - scale * sum(tail.values())} | {n: scale * x for n, x in tail.items()}
    fraction = hydrocarbon_fraction(gas)
    return Mixture.of({name: fraction * x for name, x in alkanes.items()} | inerts(gas))
