"""Expansion at constant enthalpy, as through a choke."""

from scipy.integrate import solve_ivp

from wtp.errors import SolverError
from wtp.flow.stream import Parts, Stream, mix, settle
from wtp.real import Array
from wtp.units import show_state


def throttled(
    stream: Stream, water_fraction: float, pressure: float, upstream: Parts, outlet_pressure: float
) -> Parts:
    """The state after an isenthalpic change of pressure, with kinetic energy left out."""
    before = mix(upstream, water_fraction).state
    if before.enthalpy is not None:
        # A gas cools, so start warm: a model is likelier to fail on the cold side.
        return settle(
            stream,
            outlet_pressure,
            before.temperature,
            water_fraction,
            lambda parts: before.enthalpy - mix(parts, water_fraction).state.enthalpy,
        )

    def slope(p: float, temperature: Array) -> list[float]:
        return [mix(stream.parts(float(p), float(temperature[0])), water_fraction).state.jt]

    # A model with no enthalpy still has its slope, the Joule-Thomson coefficient.
    span = (pressure, outlet_pressure)
    longest = abs(outlet_pressure - pressure) / 8 or 1.0
    path = solve_ivp(slope, span, [before.temperature], rtol=1e-9, max_step=longest)
    temperature = float(path.y[0, -1])
    if not path.success:
        raise SolverError(
            f"The expansion cannot be followed beyond {show_state(path.t[-1], temperature)}.",
            pressure=path.t[-1],
            temperature=temperature,
        )
    return stream.parts(outlet_pressure, temperature)
