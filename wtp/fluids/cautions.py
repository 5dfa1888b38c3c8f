"""What a model of one phase cannot see, told by Peng-Robinson."""

from wtp.fluids.cubic import CubicFluid, would_split
from wtp.fluids.gerg import Gerg2008
from wtp.fluids.gravity.provider import GravityModel
from wtp.fluids.mixture import Mixture
from wtp.fluids.protocol import Caution, Fluid, cautions_of
from wtp.fluids.pure import PureFluid
from wtp.real import Array


def with_envelope(fluid: Fluid) -> Fluid:
    """The fluid by `pr` if its own model has no phase envelope; otherwise the fluid itself."""
    if isinstance(fluid, PureFluid):
        return CubicFluid(Mixture((fluid.component,), (1.0,)))
    return CubicFluid(fluid.mixture) if isinstance(fluid, Gerg2008 | GravityModel) else fluid


def all_cautions(fluid: Fluid, pressure: Array, temperature: Array) -> list[Caution]:
    """The fluid's own cautions that concern these states, and one if it would condense unseen."""
    found = cautions_of(fluid, pressure, temperature)
    if isinstance(fluid, Gerg2008 | GravityModel):
        splits = would_split(fluid.mixture, pressure, temperature)
        if splits.any():
            gas = "The gas" if isinstance(fluid, Gerg2008) else "A typical gas of this gravity"
            message = f'{gas} would condense, but {fluid.name} has one phase. Use model = "pr".'
            found.append(Caution(message, splits))
    return found
