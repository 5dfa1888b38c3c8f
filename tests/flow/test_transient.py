"""The well in time against closed forms and conservation laws."""

import numpy as np
import pytest
from pytest import approx
from wells import ADIABATIC, DATA, INJECTION, dry_gas, quietly

import wtp
from wtp.flow.results.snapshot import snapshots
from wtp.flow.transient.schedule import Ended, Period
from wtp.well.formation import cylinder_response
from wtp.well.storage import Wall

HOUR, DAY = 3600.0, 86400.0
LAYERS = {
    "flow.time": "1 d",
    "well.section.0.layers": [
        {"material": material, "outer_diameter": f"{size} in"}
        for material, size in (
            ("steel", 4.5),
            ("brine", 8.681),
            ("steel", 9.625),
            ("cement", 12.25),
        )
    ],
}
SETTLED = {f"zone.{i}.efficiency": 1 for i in range(3)}  # as the steady well takes a sandface
SHUT_IN = {"flow.mass_rate": "0 kg/s"}


def followed(case, rows, times, **options):
    """`rows` holds each row's time and its changes to the case."""
    problems = [quietly(case.replace, changes).problem for _, changes in rows]
    ends = [*(time for time, _ in rows[1:]), np.inf]
    periods = [Period(problems[n], end, number=n) for n, end in enumerate(ends)]
    return list(snapshots(periods, problems, np.array(times, float), **options))


def test_the_earth_answers_a_constant_heat_flow_as_the_exact_cylinder():
    well = dry_gas(LAYERS | {"well.section.0.layers": []}).problem.well
    wall = Wall(well.sections, np.zeros(1), np.full(1, 300.0), well.formation, 1e8)
    excess, film, times = np.zeros(wall.size), np.full(1, 1e-6), np.geomspace(1, 1e8, 3000)
    for time, step in zip(times, np.diff(times, prepend=0), strict=True):
        free, unit = wall.respond(excess, step, film)
        excess = free + unit * 1e6  # a very hot fluid behind a very poor film: 1 W/m
        if time > HOUR:
            exact = cylinder_response(4e-6 * time / 0.0762**2) / (2 * np.pi * 2.4)
            assert excess[0] == approx(exact, rel=4e-3)  # 0.2 K in 50
    assert wall.stored(excess) == approx(1e8, rel=1e-3)


def test_an_insulated_gas_that_is_packed_from_below_follows_its_isentrope():
    methane = dry_gas(ADIABATIC | SHUT_IN | {"fluid.composition": {"C1": 1}})
    rows = [
        (0, {"flow.wellhead_pressure": "50 bara"}),
        (HOUR, {"flow.wellhead_pressure": "200 bara"}),
    ]
    before, after = (s.nodes for s in followed(methane, rows, [HOUR, 2 * HOUR]))
    start, end = (
        methane.fluid.state(n["pressure_pa"], n["temperature_k"]) for n in (before, after)
    )
    # GERG-2008's entropy, which the balances never see. The gas at the top warms by over 100 K.
    # It is then a mixture of what stood in the top tenth of the well.
    assert after["temperature_k"][0] - before["temperature_k"][0] > 100
    assert start.entropy[0] < end.entropy[0] < start.entropy[len(start.entropy) // 10]
    kept = followed(methane, rows, [2 * HOUR], compression=False)[0].nodes
    assert kept["temperature_k"] == approx(before["temperature_k"], abs=1e-6)


def example(name, changes):
    return quietly(lambda: wtp.load_case(DATA / name).replace(changes))


@pytest.mark.parametrize(
    "case",
    [
        lambda: dry_gas(LAYERS),
        lambda: dry_gas(LAYERS | INJECTION | {"fluid.model": "cnm"}),
        lambda: dry_gas({"flow.pressure": "220 bara", "flow.pressure_depth": "1234 m"}),
        lambda: example("wells/three_zones.toml", LAYERS | SETTLED),
        lambda: example("wells/deviated.toml", {}),
        lambda: example("faults/oil_well.toml", LAYERS),
        lambda: example("faults/gas_well.toml", {"fluid.model": "black-oil"}),
        lambda: example("faults/co2_trace_n2.toml", {}),
        lambda: example("faults/co2_trace_n2.toml", {"flow.inlet_vapor_fraction": 0.5}),
        lambda: example("faults/wet_steam.toml", {"flow.inlet_vapor_fraction": 0.8}),
    ],
)
def test_a_long_constant_rate_returns_to_the_steady_well(case):
    # The steady well takes the earth's heat flow as constant, which after a year is off by 0.2 K.
    case = case()
    layered = any(section.completion for section in case.problem.well.sections)
    steady = quietly(wtp.simulate, case.replace({"flow.time": "1 y"}) if layered else case).profile
    late = followed(case, [(0, {})], [365.25 * DAY])[0].at(steady.md_m.to_numpy())
    assert late["temperature_k"] == approx(steady.temperature_k, abs=0.3)
    # Where gas slips past oil, the manual promises 1 bar: each depth has a mixture of its own.
    oil_slips = "liquid_holdup" in steady and steady.liquid_holdup.max() > 0.5
    tolerance = 1e5 if oil_slips and not case.problem.injection else 0.15e5
    assert late["pressure_pa"] == approx(steady.pressure_pa, abs=tolerance)


def test_halving_the_steps_of_a_storage_cycle_moves_nothing_by_a_tenth_of_a_kelvin():
    rows = [(0, {}), (10 * DAY, SHUT_IN), (11 * DAY, INJECTION), (20 * DAY, {})]
    times = [start + later for start, _ in rows for later in (HOUR, 6 * HOUR, DAY)]
    md = np.linspace(0, 3000, 61)
    usual, fine = (followed(dry_gas(LAYERS), rows, times, refinement=n) for n in (1, 2))
    for one, other in zip(usual, fine, strict=True):
        assert one.at(md)["temperature_k"] == approx(other.at(md)["temperature_k"], abs=0.1)


@pytest.mark.parametrize("direction", [{}, INJECTION])
def test_small_daily_changes_need_no_more_steps_than_they_get(direction):
    """Against steps and cells a quarter as long. The steps alone aim at 0.02 K."""
    rates = 2.5, 2.1, 2.15, 2.9, 2.4, 2.41
    rows = [(n * DAY, direction | {"flow.mass_rate": f"{q} kg/s"}) for n, q in enumerate(rates)]
    times, md = DAY * np.arange(1, len(rates) + 1), np.linspace(0, 3000, 61)
    usual, fine = (followed(dry_gas(LAYERS), rows, times, refinement=n) for n in (1, 4))
    for one, other in zip(usual, fine, strict=True):
        assert one.at(md)["temperature_k"] == approx(other.at(md)["temperature_k"], abs=0.05)
        assert one.at(md)["pressure_pa"] == approx(other.at(md)["pressure_pa"], abs=0.02e5)


def test_a_row_with_no_solution_ends_the_run_with_its_time_and_cause():
    with pytest.raises(Ended) as caught:
        followed(dry_gas(LAYERS), [(0, {}), (DAY, {"flow.mass_rate": "20 kg/s"})], [2 * DAY])
    assert (caught.value.time, caught.value.period) == (DAY, 1)
    assert "chokes" in str(caught.value.error)
