"""The Peng-Robinson and Soave-Redlich-Kwong equations, and phase equilibrium with them."""

from wtp.fluids.cubic.flash import would_split
from wtp.fluids.cubic.fluid import CubicFluid

__all__ = ["CubicFluid", "would_split"]
