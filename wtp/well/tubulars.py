"""The sizes and weights of tubing and casing, and the hardware that a sketch shows."""

import math
from typing import NamedTuple

from wtp.errors import ErrorCode, InputError
from wtp.units import DIAMETER, FOOT, INCH, LINEAR_MASS, POUND, System, figure, show

STEEL_DENSITY = 7850.0  # kg/m3
# A nominal weight is a label that counts couplings and upsets, and so is near the plain pipe's.
WEIGHT_SLACK = 0.10
_SIZE_SLACK, _LABEL_SLACK = 0.6e-3, 0.01  # m, and a part: what metric spellings round off

# Outer diameter (in): nominal weight (lb/ft): wall (in). The sizes of API Specification 5CT up to
# 20 in, with the heavy-wall tubing and the conductors that are in common use beside them.
# fmt: off
WALLS = {
    1.05: {1.14: 0.113, 1.2: 0.113, 1.48: 0.154, 1.54: 0.154},
    1.315: {1.7: 0.133, 1.8: 0.133, 2.19: 0.179, 2.24: 0.179},
    1.66: {2.09: 0.125, 2.3: 0.140, 2.4: 0.140, 3.03: 0.191, 3.07: 0.191},
    1.9: {2.4: 0.125, 2.75: 0.145, 2.9: 0.145, 3.65: 0.200, 3.73: 0.200, 4.42: 0.250, 5.15: 0.300},
    2.063: {3.25: 0.156, 4.5: 0.225},
    2.375: {4.0: 0.167, 4.6: 0.190, 4.7: 0.190, 5.8: 0.254, 5.95: 0.254, 6.6: 0.295, 7.35: 0.336,
            7.45: 0.336},
    2.875: {6.4: 0.217, 6.5: 0.217, 7.8: 0.276, 7.9: 0.276, 8.6: 0.308, 8.7: 0.308, 9.35: 0.340,
            9.45: 0.340, 10.5: 0.392, 11.5: 0.440},
    3.5: {7.7: 0.216, 9.2: 0.254, 9.3: 0.254, 10.2: 0.289, 12.7: 0.375, 12.95: 0.375, 14.3: 0.430,
          15.5: 0.476, 17.0: 0.530},
    4.0: {9.5: 0.226, 10.7: 0.262, 11.0: 0.262, 13.2: 0.330, 16.1: 0.415, 18.9: 0.500, 22.2: 0.610},
    4.5: {9.5: 0.205, 10.5: 0.224, 11.6: 0.250, 12.6: 0.271, 12.75: 0.271, 13.5: 0.290, 15.1: 0.337,
          15.2: 0.337, 17.0: 0.380, 18.9: 0.430, 21.5: 0.500, 23.7: 0.560, 26.1: 0.630},
    5.0: {11.5: 0.220, 13.0: 0.253, 15.0: 0.296, 18.0: 0.362, 21.4: 0.437, 23.2: 0.478,
          24.1: 0.500},
    5.5: {14.0: 0.244, 15.5: 0.275, 17.0: 0.304, 20.0: 0.361, 23.0: 0.415, 26.0: 0.476, 26.8: 0.500,
          29.7: 0.562, 32.6: 0.625, 35.3: 0.687, 38.0: 0.750, 40.5: 0.812, 43.1: 0.875},
    6.625: {20.0: 0.288, 24.0: 0.352, 28.0: 0.417, 32.0: 0.475},
    7.0: {17.0: 0.231, 20.0: 0.272, 23.0: 0.317, 26.0: 0.362, 29.0: 0.408, 32.0: 0.453, 35.0: 0.498,
          38.0: 0.540, 41.0: 0.590, 42.7: 0.625, 46.4: 0.687, 50.1: 0.750, 53.6: 0.812,
          57.1: 0.875},
    7.625: {24.0: 0.300, 26.4: 0.328, 29.7: 0.375, 33.7: 0.430, 39.0: 0.500, 42.8: 0.562,
            45.3: 0.595, 47.1: 0.625, 51.2: 0.687, 55.3: 0.750},
    7.75: {46.1: 0.595},
    8.625: {24.0: 0.264, 28.0: 0.304, 32.0: 0.352, 36.0: 0.400, 40.0: 0.450, 44.0: 0.500,
            49.0: 0.557},
    9.625: {32.3: 0.312, 36.0: 0.352, 40.0: 0.395, 43.5: 0.435, 47.0: 0.472, 53.5: 0.545,
            58.4: 0.595, 59.4: 0.609, 64.9: 0.672, 70.3: 0.734, 75.6: 0.797},
    9.875: {62.8: 0.625},
    10.75: {32.75: 0.279, 40.5: 0.350, 45.5: 0.400, 51.0: 0.450, 55.5: 0.495, 60.7: 0.545,
            65.7: 0.595, 73.2: 0.672, 79.2: 0.734, 85.3: 0.797},
    11.75: {42.0: 0.333, 47.0: 0.375, 54.0: 0.435, 60.0: 0.489, 65.0: 0.534, 71.0: 0.582},
    13.375: {48.0: 0.330, 54.5: 0.380, 61.0: 0.430, 68.0: 0.480, 72.0: 0.514},
    13.625: {88.2: 0.625},
    16.0: {65.0: 0.375, 75.0: 0.438, 84.0: 0.495, 109.0: 0.656},
    18.625: {87.5: 0.435},
    20.0: {94.0: 0.438, 106.5: 0.500, 133.0: 0.635},
    30.0: {157.5: 0.500, 234.3: 0.750, 309.7: 1.000, 456.6: 1.500},
    36.0: {373.8: 1.000, 552.7: 1.500},
}
# fmt: on
# The weight (lb/ft) that each size of tubing most often has.
_USUAL_TUBING = {1.66: 2.4, 1.9: 2.9, 2.063: 3.25, 2.375: 4.7, 2.875: 6.5, 3.5: 9.3, 4.0: 11.0}
_USUAL_TUBING |= {4.5: 12.6, 5.0: 15.0, 5.5: 17.0, 7.0: 26.0, 9.625: 47.0}


def usual_weight(size: float) -> float:
    """In lb/ft, of the tubing with this outer diameter (m)."""
    for inches, weight in _USUAL_TUBING.items():
        if abs(inches * INCH - size) < _SIZE_SLACK:
            return weight
    raise InputError(
        f"A tubing of {size_label(size)} has no usual weight. Vary its weight or its "
        "inner_diameter too, or choose a size such as 2-7/8 in.",
        code=ErrorCode.MISSING_INPUT,
    )


class Shoe(NamedTuple):
    md: float
    diameter: float


class Packer(NamedTuple):
    md: float
    inner_diameter: float
    outer_diameter: float


class Hardware(NamedTuple):
    """What a completion has that its sections do not tell."""

    shoes: tuple[Shoe, ...] = ()
    packer: Packer | None = None


def plain_end_weight(outer: float, inner: float) -> float:
    """The mass of a metre of steel pipe, with no couplings."""
    return STEEL_DENSITY * math.pi / 4 * (outer**2 - inner**2)


def size_label(size: float) -> str:
    """A size as it is spoken of, such as "9-5/8 in"."""
    eighths = round(8 * size / INCH)
    if abs(eighths * INCH / 8 - size) > _SIZE_SLACK:
        return f"{figure(size / INCH)} in"
    whole, part = divmod(eighths, 8)
    common = math.gcd(part, 8)
    return f"{whole}-{part // common}/{8 // common} in" if part else f"{whole} in"


def _walls_of(size: float) -> dict[float, float]:
    inches = min(WALLS, key=lambda listed: abs(listed * INCH - size))
    return WALLS[inches] if abs(inches * INCH - size) <= _SIZE_SLACK else {}


def listed_weights(size: float) -> list[float]:
    """In lb/ft, of the pipes with this outer diameter (m)."""
    return list(_walls_of(size))


def bore(size: float, weight: float, system: System = "metric") -> float:
    """The inner diameter of a listed pipe. The error reads on from the name of the string."""
    inches = min(WALLS, key=lambda listed: abs(listed * INCH - size))
    walls = _walls_of(size)
    pounds = weight * FOOT / POUND
    nearest = min(walls, key=lambda listed: abs(listed - pounds), default=0.0)
    if abs(nearest - pounds) <= _LABEL_SLACK * nearest:
        return (inches - 2 * walls[nearest]) * INCH
    unit = LINEAR_MASS.display(system)
    weights = ", ".join(figure(unit.from_si(listed * POUND / FOOT)) for listed in walls)
    known = f"That size comes in {weights} {unit.name}." if walls else "No weight of that size is."
    fix = "For another pipe, give its inner_diameter"
    share_of_steel = weight / plain_end_weight(size, 0.0)
    if share_of_steel < 0.75:
        estimate = size * math.sqrt(1 - share_of_steel)
        fix += f": by its weight, about {show(estimate, DIAMETER, system, 3)}"
    raise InputError(
        f"at {show(weight, LINEAR_MASS, system)} is not built in. {known} {fix}.",
        code=ErrorCode.UNKNOWN_NAME,
    )
