"""The Peng-Robinson and Soave-Redlich-Kwong equations, and phase equilibrium with them."""

from wtp.fluids.cubic.envelope import Envelope, phase_envelope, saturation_pressure
from wtp.fluids.cubic.flash import would_split
from wtp.fluids.cubic.fluid import CubicFluid
from wtp.fluids.cubic.inversion import inversion_curve

__all__ = [
    "CubicFluid",
    "Envelope",
    "inversion_curve",
    "phase_envelope",
    "saturation_pressure",
    "would_split",
]
