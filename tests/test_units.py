import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wtp import units as u
from wtp.errors import InputError


# The factors are those of NIST Special Publication 811, Appendix B, which has seven figures.
@pytest.mark.parametrize(
    ("text", "kind", "si"),
    [
        ("1 ft", u.LENGTH, 0.3048),
        ("1 usft", u.LENGTH, 0.3048006),
        ('2 7/8"', u.DIAMETER, 0.073025),
        ("9-5/8 in.", u.DIAMETER, 0.244475),
        ("2⅞ in", u.DIAMETER, 0.073025),
        ("3 ½″", u.DIAMETER, 0.0889),
        ("15 µm", u.ROUGHNESS, 15e-6),
        ("1 psi", u.PRESSURE, 6894.757),
        ("0 PSIG", u.PRESSURE, 101325),
        ("1 bar(g)", u.PRESSURE, 201325),
        ("1 kgf/cm2", u.PRESSURE, 98066.5),
        ("1 mbar", u.PRESSURE, 100),
        ("212 °F", u.TEMPERATURE, 373.15),
        ("−40 degrees C", u.TEMPERATURE, 233.15),
        ("100℃", u.TEMPERATURE, 373.15),
        ("491.67 R", u.TEMPERATURE, 273.15),
        ("1.8 degF", u.TEMPERATURE_CHANGE, 1),
        ("1 °F/100 ft", u.GRADIENT, 0.01822689),
        ("3 °C per 100 m", u.GRADIENT, 0.03),
        ("1 lb/hr", u.MASS_RATE, 1.259979e-4),
        ("86400 bbl/day", u.LIQUID_RATE, 0.1589873),
        ("86400 Sm³/d", u.GAS_RATE, 1),
        ("1 Btu/(hr·ft²·°F)", u.U_VALUE, 5.678263),
        ("1 W/(m2 K)", u.U_VALUE, 1),
        ("1 W/m²°C", u.U_VALUE, 1),
        ("1 Btu/hr-ft-F", u.CONDUCTIVITY, 1.730735),
        ("1 W/m.K", u.CONDUCTIVITY, 1),
        ("1 ft2/h", u.DIFFUSIVITY, 2.58064e-5),
        ("1 lb/ft3", u.DENSITY, 16.01846),
        ("1 ppg", u.DENSITY, 119.8264),
        ("1 Btu/lb/F", u.HEAT_CAPACITY, 4186.8),
        ("1 knot", u.VELOCITY, 0.5144444),
        ("180°", u.ANGLE, math.pi),
    ],
)
def test_conversions(text, kind, si):
    assert u.parse(text, kind, "x") == pytest.approx(si, rel=5e-7)


def test_standard_volumes_count_moles():
    # An ideal gas fills 379.48 scf a pound-mole (GPA 2145) and 22.414 Nm3 a kilomole (CODATA).
    def moles_a_day(text):
        return u.parse(text, u.GAS_RATE, "x") * u.DAY * u.MOLES_PER_SM3

    assert moles_a_day("379.48 scf/d") == pytest.approx(453.592, rel=2e-5)
    assert moles_a_day("22.414 Nm3/d") == pytest.approx(1000, rel=2e-5)
    assert moles_a_day("1 MMscf/d") == pytest.approx(moles_a_day("1000 Mscf/d"))


@pytest.mark.parametrize(
    "number",
    ["1234.5", "1234,5", "1,234.5", "1.234,5", "1 234,5", "1'234.5", "1.2345e3", "１２３４.５"],
)
def test_ways_to_write_a_number(number):
    assert u.parse(f"{number} m", u.LENGTH, "x") == 1234.5


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("10", u.GAS_RATE, 'x = "10" has no unit. Write for example "10 MMscf/d"'),
        (10, u.LENGTH, "has no unit"),
        (True, u.LENGTH, "is not a length"),
        ("10 bar", u.LENGTH, "unit of pressure, not of length"),
        ("10 metrs", u.LENGTH, "unknown unit"),
        ("1,234 m", u.LENGTH, "1234 or 1.234"),
        ("1.2.3 m", u.LENGTH, "cannot be read"),
        ("10² m", u.LENGTH, "unknown unit"),
        ("nan m", u.LENGTH, "finite number"),
        ("1e999 m", u.LENGTH, "too large"),
        ("1 Mm3/d", u.GAS_RATE, "a thousand or a million"),
        ("1 m3/d", u.GAS_RATE, "15 degC or at 0 degC"),
        ("1 ton/d", u.MASS_RATE, "short ton or a tonne"),
        ("1" * 200, u.LENGTH, "longer than 100"),
    ],
)
def test_refusals(text, kind, message):
    with pytest.raises(InputError, match=message):
        u.parse(text, kind, "x")


@pytest.mark.parametrize("kind", u.KINDS, ids=lambda kind: kind.name)
def test_no_spelling_hides_another_and_what_is_shown_reads_back(kind):
    for spellings, scale, *offset in kind.table:
        for spelling in spellings.lstrip("*").split("|"):
            assert kind.unit(spelling).to_si(1.0) == scale + sum(offset)
    for system in u.SYSTEMS:
        assert u.parse(u.show(321.5, kind, system, 9), kind, "x") == pytest.approx(321.5)
    assert all(u.parse(example, kind, "x") > 0 for example in kind.examples)


SCRAPS = st.sampled_from([*"0123456789.,_ '/-+eE°²½⁄()*\"", "m", "ft", "bar", "deg", "1e308", "/0"])


@settings(derandomize=True, deadline=None, max_examples=500)
@given(st.lists(SCRAPS | st.characters(), max_size=10).map("".join), st.sampled_from(u.KINDS))
def test_any_text_gives_a_finite_value_or_an_input_error(text, kind):
    try:
        value = u.parse(text, kind, "x")
    except InputError:
        return
    assert math.isfinite(value)
