"""The two ways to describe a fluid: by its components, or by gravity and inerts."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from wtp.errors import InputError, warn
from wtp.fluids.components import COMPONENTS, Component
from wtp.units import AIR_MOLAR_MASS

MAX_COMPONENTS = 60
_ROUNDING = 5e-5  # a sum this close to the whole is normalised without a word
_SLIGHTLY_OFF = 0.02


@dataclass(frozen=True)
class Mixture:
    """Components and their mole fractions, which are positive and sum to one.

    `kij` holds the interaction coefficients that the user gave, by component name.
    """

    components: tuple[Component, ...]
    fractions: tuple[float, ...]
    kij: tuple[tuple[str, str, float], ...] = ()

    @classmethod
    def of(cls, fractions: Mapping[str, float]) -> "Mixture":
        """A mixture of built-in components, from their amounts by standard name."""
        return mix((COMPONENTS[name], amount) for name, amount in fractions.items())

    def mean(self, constant: str) -> float:
        """The molar mean of one of the components' constants."""
        return sum(x * getattr(component, constant) for component, x in self.items())

    def items(self) -> Iterable[tuple[Component, float]]:
        return zip(self.components, self.fractions, strict=True)

    def fraction(self, name: str) -> float:
        return sum(x for component, x in self.items() if component.name == name)

    @cached_property
    def molar_mass(self) -> float:
        return self.mean("molar_mass")

    @cached_property
    def ideal_cp(self) -> tuple[float, ...]:
        """The coefficients of 1, T, ..., T^4 in the ideal gas's heat capacity, J/mol/K."""
        return tuple(sum(x * c.ideal_cp[power] for c, x in self.items()) for power in range(5))


@dataclass(frozen=True)
class GravityGas:
    """A gas known by its gravity (inerts included; air is 1) and its inerts' mole fractions."""

    gravity: float
    co2: float = 0.0
    n2: float = 0.0
    h2s: float = 0.0

    @classmethod
    def like(cls, mixture: Mixture) -> "GravityGas":
        """What a gravity model can know of a mixture."""
        inerts = (mixture.fraction(name) for name in ("CO2", "N2", "H2S"))
        return cls(mixture.molar_mass / AIR_MOLAR_MASS, *inerts)

    @property
    def molar_mass(self) -> float:
        return self.gravity * AIR_MOLAR_MASS


def mix(
    amounts: Iterable[tuple[Component, float]], kij: tuple[tuple[str, str, float], ...] = ()
) -> Mixture:
    """A mixture from amounts in any one measure of moles. Repeats are added and zeros dropped."""
    merged: dict[Component, float] = {}
    for component, amount in amounts:
        if amount > 0:
            merged[component] = merged.get(component, 0.0) + amount
    total = math.fsum(merged.values())
    return Mixture(tuple(merged), tuple(amount / total for amount in merged.values()), kij)


def check_total(total: float, what: str) -> None:
    """Accept amounts that sum to 1 or to 100; warn if they nearly do, and refuse the rest."""
    whole = 100.0 if total > 10 else 1.0
    shortfall = abs(total / whole - 1)
    if not shortfall <= _SLIGHTLY_OFF * (1 + 1e-9):
        raise InputError(
            f"{what} sums to {total:.6g}. Mole fractions must sum to 1, or mole percent to 100, "
            f"within {_SLIGHTLY_OFF:.0%}. Look for a missing or mistyped component."
        )
    if shortfall > _ROUNDING:
        warn(f"{what} sums to {total:.6g} and was normalised to {whole:g}.")
