"""Units: text such as "250 bara" is read into SI, and SI values are shown in the user's units.

A `Kind` is a kind of quantity, such as pressure, with every unit that it may be written in. A
`System` chooses one unit of each kind for display.

Most error messages here lack a subject, as in "has no unit". The caller knows the name of the key,
column or option, and puts it in front.
"""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple, TypeAlias

from wtp.errors import ErrorCode, InputError, did_you_mean

System: TypeAlias = Literal["field", "metric", "si", "field-gauge", "metric-gauge"]
SYSTEMS: tuple[System, ...] = ("field", "metric", "si")


class _GaugeSystem(NamedTuple):
    """A system that shows pressures above the atmosphere, and all else as `base` does."""

    base: System
    pressure_unit: str


_GAUGE_SYSTEMS: dict[System, _GaugeSystem] = {
    "field-gauge": _GaugeSystem("field", "psig"),
    "metric-gauge": _GaugeSystem("metric", "barg"),
}

GRAVITY = 9.80665  # m/s2
GAS_CONSTANT = 8.314462618  # J/mol/K
AIR_MOLAR_MASS = 0.0289647  # kg/mol, the reference of gas gravity
ATMOSPHERE = 101325.0  # Pa
ZERO_CELSIUS = 273.15  # K
STANDARD_TEMPERATURE = 288.15  # K, of a standard cubic metre

# The size of each unit in SI.
BAR = 1e5
FOOT = 0.3048
INCH = 0.0254
POUND = 0.45359237
PSI = POUND * GRAVITY / INCH**2
RANKINE = 5 / 9
BTU = 1055.05585262
BARREL = 42 * 231 * INCH**3
HOUR = 3600.0
DAY = 86400.0
YEAR = 365.25 * DAY

# A standard volume is a number of moles of ideal gas, so that a gas rate stands for the same mass
# in every fluid model. An scf is measured at 14.696 psia and 60 degF, and an Nm3 at 0 degC.
# `SCF` and `NM3` are their sizes in Sm3.
MOLES_PER_SM3 = ATMOSPHERE / (GAS_CONSTANT * STANDARD_TEMPERATURE)
SCF = FOOT**3 * (14.696 * PSI / ATMOSPHERE) * STANDARD_TEMPERATURE / (519.67 * RANKINE)
NM3 = STANDARD_TEMPERATURE / ZERO_CELSIUS

MAX_TEXT = 100  # characters, in a number with its unit
_LARGEST_NUMBER = 1e30


@dataclass(frozen=True)
class Unit:
    """A unit under its usual spelling: SI = value * scale + offset.

    The conversions take a float, an array or a pandas object, and return the same type.
    """

    name: str
    scale: float
    offset: float = 0.0
    field: bool = False  # whether it is an oilfield unit

    def to_si(self, value: Any) -> Any:
        return value * self.scale + self.offset

    def from_si(self, value: Any) -> Any:
        return (value - self.offset) / self.scale


_PLAIN_SIGNS = str.maketrans(
    {"℃": "degC", "℉": "degF"}
    | dict.fromkeys("°º˚", "deg")
    | dict.fromkeys("″”", '"')
    | dict.fromkeys("′’", "'")
)
_SHORT_TIMES = {"day": "d", "hr": "h", "hour": "h", "sec": "s", "yr": "y", "year": "y", "a": "y"}


def _normalised(spelling: str) -> str:
    """A spelling without what does not matter: case, spaces, degree signs, superscripts, dots."""
    text = unicodedata.normalize("NFKC", spelling.translate(_PLAIN_SIGNS))
    text = text.lower().replace("μ", "u")
    text = re.sub(r"\s+per\s+", "/", text)
    text = re.sub(r"degrees?", "deg", text)
    text = re.sub(r"[\s^_]|\*\*|\.$", "", text)

    # W/(m2.K), W/m2-K and W/m2/K are one unit, because all that follows the first slash divides.
    numerator, slash, denominator = text.partition("/")
    numerator = re.sub(r"(?<=\w)[.*·⋅-]", "", numerator)
    denominator = re.sub(r"[.*·⋅-]", "/", denominator)
    text = re.sub(r"[()]", "", numerator + slash + denominator)
    text = re.sub(r"deg([cfkr])(?![a-z])", r"\1", text)

    numerator, *divisors = text.split("/")
    return "/".join([numerator, *(_SHORT_TIMES.get(divisor, divisor) for divisor in divisors)])


# The spellings of one unit joined by "|", its scale to SI, and its offset if it has one. The first
# spelling is the usual one. A leading "*" marks an oilfield unit.
UnitRow: TypeAlias = tuple[str, float] | tuple[str, float, float]


@dataclass(frozen=True, eq=False)
class Kind:
    """A kind of quantity, such as pressure, and the units that it may be written in."""

    name: str
    shown: tuple[str, str, str]  # the unit for display in each of SYSTEMS
    examples: tuple[str, str]  # for error messages
    table: tuple[UnitRow, ...]

    @cached_property
    def units(self) -> dict[str, Unit]:
        """The units, by each of their normalised spellings."""
        units = {}
        for spellings, scale, *offset in self.table:
            names = spellings.lstrip("*").split("|")
            unit = Unit(names[0], scale, offset=sum(offset), field=spellings.startswith("*"))
            for name in names:
                units[_normalised(name)] = unit
        return units

    def find(self, spelling: str) -> Unit | None:
        """The unit with this spelling, or None."""
        return self.units.get(_normalised(spelling))

    def unit(self, spelling: str) -> Unit:
        """The unit with this spelling. The caller puts a name in front of an error's message."""
        if unit := self.find(spelling):
            return unit
        if meanings := _AMBIGUOUS.get((self.name, _normalised(spelling))):
            raise InputError(
                f'has the unit "{spelling}", which can mean {meanings}.',
                code=ErrorCode.AMBIGUOUS_INPUT,
            )
        for other in KINDS:
            if other.find(spelling):
                raise InputError(
                    f"has a unit of {other.name}, not of {self.name}. {self.how_to_write}",
                    code=ErrorCode.WRONG_UNIT,
                )
        hint = did_you_mean(spelling, (unit.name for unit in self.units.values()))
        raise InputError(
            f'has the unknown unit "{spelling}".{hint} {self.how_to_write}',
            code=ErrorCode.WRONG_UNIT,
        )

    def display(self, system: System) -> Unit:
        """The unit in which a system shows this kind of quantity."""
        if system in _GAUGE_SYSTEMS and self is PRESSURE:
            return self.unit(_GAUGE_SYSTEMS[system].pressure_unit)
        return self.unit(self.shown[SYSTEMS.index(absolute(system))])

    @property
    def how_to_write(self) -> str:
        """A sentence that shows how to write such a value, to end an error's message."""
        return f'Write for example "{self.examples[0]}" or "{self.examples[1]}".'


_LENGTHS = (
    ("m|meter|meters|metre|metres", 1.0),
    ("mm", 1e-3),
    ("cm", 1e-2),
    ("km", 1e3),
    ("um|micron|microns", 1e-6),
    ("*ft|feet|foot|'", FOOT),
    ("*usft|ftUS", 1200 / 3937),
    ('*in|inch|inches|"', INCH),
    ('*64ths|64th|64ths in|64th in|64ths inch|/64|/64 in|/64"|1/64|1/64 in|1/64"|in/64', INCH / 64),
)
_FAHRENHEIT_ZERO = 459.67 * RANKINE
_BTU_HOUR_F = BTU / HOUR / RANKINE

# fmt: off
LENGTH = Kind("length", ("ft", "m", "m"), ("3000 m", "9800 ft"), _LENGTHS)
DIAMETER = Kind("length", ("in", "mm", "m"), ("76.2 mm", "2.992 in"), _LENGTHS)
ROUGHNESS = Kind("length", ("in", "mm", "m"), ("0.015 mm", "0.0006 in"), _LENGTHS)
PRESSURE = Kind("pressure", ("psia", "bara", "Pa"), ("250 bara", "3600 psia"), (
    ("Pa", 1.0), ("kPa|kPaa", 1e3), ("MPa|MPaa", 1e6), ("bara", BAR), ("bar|bars", BAR),
    ("atm", ATMOSPHERE), ("barg", BAR, ATMOSPHERE), ("kPag", 1e3, ATMOSPHERE),
    ("mbar|mbara|hPa", 100.0), ("kgf/cm2|kg/cm2|kgf/cm2a|kg/cm2a", 1e4 * GRAVITY),
    ("kgf/cm2g|kg/cm2g", 1e4 * GRAVITY, ATMOSPHERE),
    ("MPag", 1e6, ATMOSPHERE), ("*psia", PSI), ("*psi", PSI), ("*psig", PSI, ATMOSPHERE),
))
TEMPERATURE = Kind("temperature", ("degF", "degC", "K"), ("90 degC", "194 degF"), (
    ("K|kelvin", 1.0), ("degC|celsius|deg celsius", 1.0, ZERO_CELSIUS),
    ("*degF|fahrenheit|deg fahrenheit", RANKINE, _FAHRENHEIT_ZERO), ("*degR|rankine", RANKINE),
))
TEMPERATURE_CHANGE = Kind("temperature change", ("degF", "K", "K"), ("0.5 K", "1 degF"), (
    ("K|degC", 1.0), ("*degF|degR", RANKINE),
))
PRESSURE_CHANGE = Kind("pressure difference", ("psi", "bar", "Pa"), ("0.5 bar", "7 psi"), (
    ("Pa", 1.0), ("kPa", 1e3), ("MPa", 1e6), ("bar|bars|bara|barg", BAR), ("mbar|hPa", 100.0),
    ("atm", ATMOSPHERE), ("kgf/cm2|kg/cm2", 1e4 * GRAVITY), ("*psi|psia|psig|psid", PSI),
))
GRADIENT = Kind(
    "temperature gradient", ("degF/100ft", "K/km", "K/m"), ("30 K/km", "1.5 degF/100ft"), (
    ("K/m|degC/m", 1.0), ("K/100m|degC/100m", 1e-2), ("K/km|degC/km|degC/1000m|mK/m", 1e-3),
    ("*degF/ft", RANKINE / FOOT), ("*degF/100ft", RANKINE / FOOT / 100),
    ("*degF/1000ft|degF/kft", RANKINE / FOOT / 1000), ("degC/100ft", 1 / FOOT / 100),
))
MASS_RATE = Kind("mass rate", ("lb/s", "kg/s", "kg/s"), ("2.5 kg/s", "20000 lb/h"), (
    ("kg/s", 1.0), ("g/s", 1e-3), ("kg/min", 1 / 60), ("kg/h", 1 / HOUR), ("kg/d", 1 / DAY),
    ("t/h|tonne/h|tonnes/h", 1e3 / HOUR), ("t/d|tonne/d|tonnes/d", 1e3 / DAY),
    ("t/y|tonne/y|tonnes/y", 1e3 / YEAR), ("kt/y", 1e6 / YEAR), ("Mtpa|Mt/y", 1e9 / YEAR),
    ("*lb/s|lbm/s", POUND), ("*lb/h|lbm/h", POUND / HOUR), ("*lb/d|lbm/d", POUND / DAY),
))
GAS_RATE = Kind("gas rate", ("MMscf/d", "Sm3/d", "Sm3/s"), ("10 MMscf/d", "280000 Sm3/d"), (
    ("Sm3/s", 1.0), ("Sm3/h", 1 / HOUR), ("Sm3/d|scmd", 1 / DAY),
    ("kSm3/d|e3m3/d|e3Sm3/d", 1e3 / DAY), ("MMSm3/d|e6m3/d|e6Sm3/d|MMscmd", 1e6 / DAY),
    ("Nm3/s", NM3), ("Nm3/h", NM3 / HOUR), ("Nm3/d", NM3 / DAY), ("kNm3/d", 1e3 * NM3 / DAY),
    ("*scf/d|scfd", SCF / DAY), ("*scf/h|scfh", SCF / HOUR),
    ("*Mscf/d|Mscfd|Mcf/d|Mcfd|kscf/d", 1e3 * SCF / DAY),
    ("*MMscf/d|MMscfd|MMcf/d|MMcfd", 1e6 * SCF / DAY),
))
LIQUID_RATE = Kind("liquid rate", ("stb/d", "Sm3/d", "Sm3/s"), ("500 stb/d", "80 Sm3/d"), (
    ("Sm3/s|m3/s", 1.0), ("Sm3/h|m3/h", 1 / HOUR), ("Sm3/d|m3/d", 1 / DAY), ("L/s", 1e-3),
    ("L/min", 1e-3 / 60),
    ("*stb/d|bbl/d|bbls/d|b/d|bpd|bopd|bwpd|blpd|bfpd|bcpd|stbd|stbpd", BARREL / DAY),
    ("*Mstb/d", 1e3 * BARREL / DAY), ("*bbl/min|bpm", BARREL / 60),
))
# A volume at the pressure and the temperature of its place, as through a pump.
VOLUME_RATE = Kind("volume rate", ("bbl/d", "m3/d", "m3/s"), ("2500 bbl/d", "400 m3/d"), (
    ("m3/s|Sm3/s", 1.0), ("m3/h|Sm3/h", 1 / HOUR), ("m3/d|Sm3/d", 1 / DAY), ("L/s", 1e-3),
    ("L/min", 1e-3 / 60), ("*bbl/d|bbls/d|b/d|bpd|bfpd|rb/d|stb/d", BARREL / DAY),
    ("*gpm|gal/min", BARREL / 42 / 60),
))
LIQUID_GAS_RATIO = Kind(
    "liquid-gas ratio", ("stb/MMscf", "Sm3/MMSm3", "Sm3/Sm3"), ("12 stb/MMscf", "70 Sm3/MMSm3"), (
    ("Sm3/Sm3|m3/Sm3|m3/m3", 1.0), ("Sm3/kSm3|m3/kSm3|m3/e3m3|L/Sm3", 1e-3),
    ("Sm3/MMSm3|m3/MMSm3|m3/e6m3|Sm3/e6Sm3", 1e-6),
    ("*stb/MMscf|bbl/MMscf|bbls/MMscf|b/MMscf|bbl/MMcf|stb/MMcf", BARREL / SCF / 1e6),
    ("*stb/Mscf|bbl/Mscf|bbl/Mcf", BARREL / SCF / 1e3), ("*stb/scf|bbl/scf", BARREL / SCF),
))
GAS_OIL_RATIO = Kind(
    "gas-oil ratio", ("scf/stb", "Sm3/Sm3", "Sm3/Sm3"), ("600 scf/stb", "110 Sm3/Sm3"), (
    ("Sm3/Sm3|Sm3/m3|m3/m3", 1.0), ("Nm3/Sm3|Nm3/m3", NM3),
    ("*scf/stb|scf/bbl|scf/b|cf/bbl", SCF / BARREL),
    ("*Mscf/stb|Mscf/bbl|Mcf/bbl", 1e3 * SCF / BARREL),
))
PRODUCTIVITY = Kind(
    "productivity index", ("stb/d/psi", "Sm3/d/bar", "Sm3/s/Pa"), ("5 Sm3/d/bar", "2 stb/d/psi"), (
    ("Sm3/s/Pa|m3/s/Pa", 1.0), ("Sm3/d/bar|m3/d/bar", 1 / DAY / BAR),
    ("Sm3/d/kPa|m3/d/kPa", 1e-3 / DAY), ("Sm3/d/MPa|m3/d/MPa", 1e-6 / DAY),
    ("*stb/d/psi|bbl/d/psi|b/d/psi|bpd/psi|bopd/psi|bwpd/psi|blpd/psi", BARREL / DAY / PSI),
))
MASS_PRODUCTIVITY = Kind(
    "productivity index by mass", ("lb/h/psi", "kg/s/bar", "kg/s/Pa"),
    ("2 kg/s/bar", "1000 lb/h/psi"),
    tuple(
        ("|".join(f"{rate}/{pressure}" for rate in rates.split("|")), scale / size)
        for rates, scale, *_ in MASS_RATE.table
        for pressure, size in (("Pa", 1.0), ("kPa", 1e3), ("MPa", 1e6), ("bar", BAR), ("psi", PSI))
    ),
)
U_VALUE = Kind(
    "heat transfer coefficient", ("Btu/h/ft2/degF", "W/m2/K", "W/m2/K"),
    ("10 W/m2/K", "2 Btu/h/ft2/degF"), (
    ("W/m2/K|W/m2K|W/m2/degC|W/m2degC|W/K/m2", 1.0), ("kW/m2/K|kW/m2K", 1e3),
    ("*Btu/h/ft2/degF|Btu/ft2/h/degF|Btu/h ft2 degF|Btu/hr ft2 degF", _BTU_HOUR_F / FOOT**2),
    ("*Btu/d/ft2/degF", _BTU_HOUR_F / FOOT**2 / 24),
))
CONDUCTIVITY = Kind(
    "thermal conductivity", ("Btu/h/ft/degF", "W/m/K", "W/m/K"),
    ("2.4 W/m/K", "1.4 Btu/h/ft/degF"), (
    ("W/m/K|W/mK|W/m/degC|W/mdegC|W/K/m", 1.0),
    ("*Btu/h/ft/degF|Btu/ft/h/degF|Btu/h ft degF|Btu/hr ft degF", _BTU_HOUR_F / FOOT),
    ("*Btu/d/ft/degF", _BTU_HOUR_F / FOOT / 24),
))
DIFFUSIVITY = Kind("diffusivity", ("ft2/h", "m2/s", "m2/s"), ("1e-6 m2/s", "0.04 ft2/h"), (
    ("m2/s", 1.0), ("mm2/s", 1e-6), ("cm2/s", 1e-4), ("m2/h", 1 / HOUR), ("m2/d", 1 / DAY),
    ("*ft2/h", FOOT**2 / HOUR), ("*ft2/d", FOOT**2 / DAY),
))
TIME = Kind("time", ("d", "d", "s"), ("30 d", "12 h"), (
    ("s|sec|secs|second|seconds", 1.0), ("min|mins|minute|minutes", 60.0),
    ("h|hr|hrs|hour|hours", HOUR), ("d|day|days", DAY), ("week|weeks|wk|wks", 7 * DAY),
    ("month|months", YEAR / 12), ("y|yr|yrs|year|years", YEAR),
))
HOURS = Kind("time", ("h", "h", "s"), ("24 h", "6 h"), TIME.table)
ANGLE = Kind("angle", ("deg", "deg", "deg"), ("45 deg", "0.8 rad"), (
    ("deg|dega", math.pi / 180), ("rad|radian|radians", 1.0),
))
MOLAR_MASS = Kind("molar mass", ("g/mol", "g/mol", "kg/mol"), ("140 g/mol", "140 lb/lbmol"), (
    ("g/mol|kg/kmol|lb/lbmol|lb/lbmole", 1e-3), ("kg/mol", 1.0),
))
VELOCITY = Kind("velocity", ("ft/s", "m/s", "m/s"), ("0.5 m/s", "1 knot"), (
    ("m/s", 1.0), ("cm/s", 1e-2), ("km/h", 1e3 / HOUR), ("knot|knots|kn|kt", 1852 / HOUR),
    ("*ft/s", FOOT), ("*mph", 5280 * FOOT / HOUR),
))
DENSITY = Kind("density", ("lb/ft3", "kg/m3", "kg/m3"), ("1200 kg/m3", "10 ppg"), (
    ("kg/m3|kg/Sm3", 1.0), ("g/cm3|g/cc|kg/L", 1e3), ("*lb/ft3|lbm/ft3", POUND / FOOT**3),
    ("*ppg|lb/gal", POUND / (231 * INCH**3)),
))
LINEAR_MASS = Kind("mass per length", ("lb/ft", "kg/m", "kg/m"), ("6.5 lb/ft", "9.67 kg/m"), (
    ("kg/m", 1.0), ("*lb/ft|lbm/ft|lbs/ft|ppf|#|#/ft", POUND / FOOT),
))
VISCOSITY = Kind("viscosity", ("cP", "cP", "Pa s"), ("20 cP", "0.02 Pa s"), (
    ("Pa s", 1.0), ("cP|mPa s", 1e-3),
))
HEAT_CAPACITY = Kind(
    "heat capacity", ("Btu/lb/degF", "J/kg/K", "J/kg/K"), ("2000 J/kg/K", "0.5 Btu/lb/degF"), (
    ("J/kg/K|J/kgK", 1.0), ("kJ/kg/K|kJ/kgK", 1e3),
    ("*Btu/lb/degF|Btu/lbm/degF", BTU / POUND / RANKINE),
))
ENERGY = Kind("specific energy", ("Btu/lb", "kJ/kg", "J/kg"), ("100 kJ/kg", "40 Btu/lb"), (
    ("J/kg", 1.0), ("kJ/kg", 1e3), ("MJ/kg", 1e6), ("kcal/kg", 4186.8),
    ("*Btu/lb", BTU / POUND),
))
EXPANSION = Kind(
    "temperature change with pressure", ("degF/psi", "K/bar", "K/Pa"),
    ("0.3 K/bar", "0.04 degF/psi"),
    (("K/Pa", 1.0), ("K/bar", 1 / BAR), ("K/MPa", 1e-6), ("*degF/psi", RANKINE / PSI)),
)
HEAT_LOSS = Kind("heat loss per length", ("Btu/h/ft", "W/m", "W/m"), ("50 W/m", "50 Btu/h/ft"), (
    ("W/m", 1.0), ("*Btu/h/ft", BTU / HOUR / FOOT),
))
POWER = Kind("power", ("hp", "kW", "W"), ("150 kW", "200 hp"), (
    ("W", 1.0), ("kW", 1e3), ("MW", 1e6), ("*hp", 550 * FOOT * POUND * GRAVITY),
))
FREQUENCY = Kind("frequency", ("Hz", "Hz", "Hz"), ("50 Hz", "60 Hz"), (("Hz|hertz", 1.0),))
KINDS = (
    LENGTH, PRESSURE, TEMPERATURE, GRADIENT, MASS_RATE, GAS_RATE, LIQUID_RATE, U_VALUE,
    CONDUCTIVITY, DIFFUSIVITY, TIME, ANGLE, MOLAR_MASS, VELOCITY, DENSITY, VISCOSITY,
    HEAT_CAPACITY, ENERGY, EXPANSION, HEAT_LOSS, LIQUID_GAS_RATIO, GAS_OIL_RATIO, LINEAR_MASS,
    PRODUCTIVITY, MASS_PRODUCTIVITY, FREQUENCY,
)
# fmt: on

# Spellings that mean different things to different engineers, by kind. wtp does not guess.
_THOUSAND_OR_MILLION = (
    'a thousand or a million cubic metres a day. Write "kSm3/d" for a thousand '
    'or "MMSm3/d" for a million'
)
_PER_THOUSAND_OR_MILLION = 'per thousand or per million. Write "Sm3/kSm3" or "Sm3/MMSm3"'
_WHICH_STANDARD = 'gas at 15 degC or at 0 degC. Write "Sm3" for the first or "Nm3" for the second'
_WHICH_TON = 'a short ton or a tonne. Write "t" for 1000 kg, or use "lb"'
_AMBIGUOUS = {
    **{("gas rate", s): _THOUSAND_OR_MILLION for s in ("mm3/d", "msm3/d", "mnm3/d", "mscmd")},
    **{("gas rate", s): _WHICH_STANDARD for s in ("m3/d", "m3/h", "m3/s")},
    **{("mass rate", s): _WHICH_TON for s in ("ton/d", "ton/h", "tons/d", "tons/h", "mt/d")},
    **{("liquid-gas ratio", s): _PER_THOUSAND_OR_MILLION for s in ("sm3/msm3", "m3/msm3")},
    ("liquid rate", "mm3/d"): 'a thousand or a million cubic metres a day. Write it in "Sm3/d"',
    ("liquid rate", "mbbl/d"): 'a thousand or a million barrels a day. Write it in "stb/d"',
}

# A size such as "2 7/8" or "9-5/8": the whole part, the numerator and the denominator.
_FRACTION = re.compile(r"(?:(\d+)[ -])?(\d+)/([1-9]\d*)(?![\d.,])", re.ASCII)
# A choke's bean, such as "24/64", is in inches.
_BEAN = re.compile(r"(\d{1,3}(?:\.\d+)?) ?/ ?64 ?(?:ths?)? ?(?:in|inch|\")?", re.ASCII)
# A number such as "1 234,5", "1,234.5" or ".5e3".
_NUMBER = re.compile(
    r"[+-]?(?:\d{1,3}(?:[ ']\d{3})+(?!\d)(?:[.,]\d+)?|\d[\d.,_]*|[.,]\d+)(?:[eE][+-]?\d+)?",
    re.ASCII,
)


def _number(text: str) -> float:
    """A number with a decimal point or comma, and perhaps separators of thousands."""
    digits = re.sub(r"[ '_]", "", text)
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", digits):
        whole = digits.replace(",", "")
        decimal = digits.replace(",", ".")
        raise InputError(
            f"can mean {whole} or {decimal}. Write the one that you mean.",
            code=ErrorCode.AMBIGUOUS_INPUT,
        )
    if re.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", digits):  # 1,234,567.8
        digits = digits.replace(",", "")
    elif re.fullmatch(r"[+-]?[1-9]\d{0,2}(\.\d{3})+,\d+", digits):  # 1.234.567,8
        digits = digits.replace(".", "")
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        raise InputError(
            "has a number that cannot be read. Write it like 1234.5.", code=ErrorCode.INVALID_VALUE
        ) from None


def split(text: str) -> tuple[float, str]:
    """The number at the start of `text` ("76.2", "76,2", "2 7/8") and whatever follows it."""
    if len(text) > MAX_TEXT:
        raise InputError(f"is longer than {MAX_TEXT} characters.", code=ErrorCode.INVALID_VALUE)
    # Fractions and full-width digits become plain; superscripts must not, or 10² would be 102.
    text = re.sub("[¼-¾⅐-⅞]", r" \g<0>", text)
    text = re.sub("[¼-¾⅐-⅞！-～]", lambda sign: unicodedata.normalize("NFKC", sign[0]), text)
    text = " ".join(text.replace("−", "-").replace("⁄", "/").split())
    if match := _FRACTION.match(text):
        whole, numerator, denominator = match.groups(default="0")
        value = int(whole) + int(numerator) / int(denominator)
    elif match := _NUMBER.match(text):
        value = _number(match[0])
    else:
        raise InputError("does not start with a finite number.", code=ErrorCode.INVALID_VALUE)
    if not abs(value) < _LARGEST_NUMBER:
        raise InputError("is too large a number.", code=ErrorCode.OUT_OF_RANGE)
    return value, text[match.end() :].strip()


@lru_cache(maxsize=1024)
def _read(text: str, kind: Kind) -> tuple[float, Unit]:
    bean = _BEAN.fullmatch(text.strip()) if kind is DIAMETER else None
    value, spelling = split(f"{bean[1]} 64ths" if bean else text)
    if not spelling:
        raise InputError(f"has no unit. {kind.how_to_write}", code=ErrorCode.MISSING_UNIT)
    unit = kind.unit(spelling)
    return unit.to_si(value), unit


def read(text: object, kind: Kind) -> tuple[float, Unit]:
    """The SI value of text such as "250 bara", and its unit.

    The caller puts the value's name in front of an error's message. `parse` does so.
    """
    if isinstance(text, str):
        return _read(text, kind)
    if isinstance(text, int | float) and not isinstance(text, bool):
        raise InputError(f"has no unit. {kind.how_to_write}", code=ErrorCode.MISSING_UNIT)
    raise InputError(f"is not a {kind.name}. {kind.how_to_write}", code=ErrorCode.INVALID_VALUE)


def parse(text: object, kind: Kind, name: str) -> float:
    """The SI value of text such as "250 bara". An error calls the value `name`."""
    try:
        value, _ = read(text, kind)
    except InputError as error:
        raise InputError(f'{name} = "{str(text)[:MAX_TEXT]}" {error}', code=error.code) from None
    return value


def figure(value: float, digits: int = 4) -> str:
    """A number to so many significant digits, with no exponent unless it is extreme."""
    if not 1e-4 <= abs(value) < 1e10:
        return f"{value + 0.0:.{digits}g}"  # Adding zero turns -0.0 into 0.0.
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def show(value: float, kind: Kind, system: System = "metric", digits: int = 4) -> str:
    """An SI value as text in a system of units, such as "250 bara"."""
    unit = kind.display(system)
    return f"{figure(round(unit.from_si(value), 12), digits)} {unit.name}"


def show_state(pressure: float, temperature: float, system: System = "metric") -> str:
    """A state for a message, such as "9.1 bara, 38 degC"."""
    return f"{show(pressure, PRESSURE, system)}, {show(temperature, TEMPERATURE, system)}"


def absolute(system: System) -> System:
    """The same system, with absolute pressures."""
    return _GAUGE_SYSTEMS[system].base if system in _GAUGE_SYSTEMS else system


def system_named(name: str, default: System = "metric") -> System:
    """The system of units with this name. "gauge" is `default` with gauge pressures."""
    wanted = str(name).lower()
    if wanted == "gauge":
        return "field-gauge" if absolute(default) == "field" else "metric-gauge"
    for system in (*SYSTEMS, *_GAUGE_SYSTEMS):
        if wanted == system:
            return system
    raise InputError(
        f'units = "{name}" is unknown. Write "field", "metric" or "si"; or for gauge pressures '
        '"gauge", "field-gauge" or "metric-gauge".',
        code=ErrorCode.UNKNOWN_NAME,
    )
