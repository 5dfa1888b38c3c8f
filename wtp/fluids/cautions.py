"""Every reason to doubt a fluid at some states: its own, and a phase that it cannot see."""

from wtp.fluids.cubic import would_split
from wtp.fluids.gerg import Gerg2008
from wtp.fluids.gravity.equivalent import equivalent_mixture
from wtp.fluids.gravity.provider import GravityModel
from wtp.fluids.protocol import Caution, Fluid, cautions_of
from wtp.real import Array


def all_cautions(fluid: Fluid, pressure: Array, temperature: Array) -> list[Caution]:
    """The cautions that concern at least one of these states."""
    found = cautions_of(fluid, pressure, temperature)
    if isinstance(fluid, Gerg2008):
        mixture, subject = fluid.mixture, "The gas"
    elif isinstance(fluid, GravityModel):
        mixture, subject = equivalent_mixture(fluid.gas), "A typical gas of this gravity"
    else:
        return found
    if (splits := would_split(mixture, pressure, temperature)).any():
        message = (
            f'{subject} would condense, but {fluid.name} has one phase only. Use model = "pr".'
        )
        found.append(Caution(message, splits))
    return found
