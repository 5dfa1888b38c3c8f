"""Zones that give fluids of their own: gas, oil and water in other proportions than the well's."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from wells import quietly

import wtp
from wtp.units import GRAVITY

MODELS = pytest.mark.parametrize("model", ["black-oil", "pr"])
LAYERS = [
    {"material": "steel", "outer_diameter": "114 mm"},
    {"material": "cement", "outer_diameter": "200 mm"},
]
FLOW = {"oil_rate": "300 Sm3/d", "gor": "400 Sm3/Sm3", "bottomhole_pressure": "150 bara"}
WET = {"water_cut": "30 %"}
ENDS = ("wellhead", "bottomhole")
MD = np.arange(1760.0, 1990.0)


def zone(top, share, **more):
    depths = {"top": f"{top} m", "bottom": f"{top + 20} m"}
    return depths | {"share": share, "reservoir_pressure": "190 bara"} | more


ZONES = [zone(1800, 0.15, fluid="gas"), zone(1870, 0.5), zone(1940, 0.35, gor="60 Sm3/Sm3")]
WET_ZONES = [*ZONES[:2], ZONES[2] | {"water_cut": "50 %"}]


def well(zones, flow=None, model="black-oil", wall=None):
    section = {"bottom": "2000 m", "inner_diameter": "100 mm"} | (wall or {"layers": LAYERS})
    return wtp.load_case(
        {
            "fluid": {"gas_gravity": 0.72, "oil_gravity": "35 API", "model": model},
            "well": {"depth": "2000 m", "section": [section]},
            "formation": {"surface_temperature": "15 degC", "gradient": "35 K/km"},
            "flow": FLOW | {"time": "30 d"} | (flow or {}),
            "zone": zones,
        }
    )


def volumes(case):
    """Each zone's gas, oil and water in Sm3/d."""
    problem = case.problem
    gas, oil = problem.fluids.gas_and_oil.densities
    water = problem.water.standard_density if problem.water else 1.0
    rows = [
        np.array([(1 - z.oil_fraction) / gas, z.oil_fraction / oil, 0]) * (1 - z.water_fraction)
        + [0, 0, z.water_fraction / water]
        for z in problem.zones
    ]
    return 86400 * problem.mass_rate * np.array([z.share for z in problem.zones])[:, None] * rows


@MODELS
def test_each_zone_has_its_ratios_and_together_they_have_the_wells(model):
    (gas, oil, water) = volumes(well(WET_ZONES, WET, model)).T
    assert (gas[2] / oil[2], water[2] / (water[2] + oil[2])) == approx((60, 0.5))
    assert oil[0] == 0
    # Saturated at 190 bara and 78 degC: about 3 g/Sm3 by McKetta and Wehe's chart.
    assert 1e6 * water[0] / gas[0] == approx(3.0, rel=0.2)
    assert (gas.sum(), oil.sum(), water.sum()) == approx((120_000, 300, 300 * 3 / 7), rel=1e-4)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.floats(0.02, 0.6), st.floats(0, 3000), st.floats(0, 0.95), st.floats(0.01, 0.9))
def test_whatever_the_zones_say_the_wells_rates_are_kept(share, gor, cut, well_cut):
    own = {"gor": f"{gor} Sm3/Sm3", "water_cut": cut}
    zones = [zone(1800, share, fluid="gas"), zone(1870, 0.1), zone(1940, 0.9 - share, **own)]
    found = volumes(well(zones, {"water_cut": well_cut}))
    assert (found >= 0).all()
    assert found.sum(axis=0) == approx([120_000, 300, 300 * well_cut / (1 - well_cut)], rel=1e-6)


@MODELS
def test_energy_is_conserved_from_the_reservoirs_to_the_wellhead(model):
    # Each zone's enthalpy comes from a case of its own, with no zones. 30 J/kg is about 0.01 K.
    case = well(ZONES, model=model, wall={"u_value": "0 W/m2/K"})
    top, brought = wtp.simulate(case).profile.iloc[0], 0.0
    for own, (gas, oil, _) in zip(case.problem.zones, volumes(case), strict=True):
        rates = {"flow.gas_rate": f"{gas} Sm3/d", "flow.oil_rate": f"{oil} Sm3/d", "zone": None}
        md = np.linspace(own.top, own.bottom, 3)
        states = case.replace(rates).fluid.state(np.full(3, 190e5), 288.15 + 0.035 * md)
        brought += own.share * np.average(states.enthalpy - GRAVITY * md, weights=[1, 4, 1])
    leaving = case.fluid.state(top.pressure_pa, top.temperature_k).enthalpy
    assert leaving + top.velocity_m_s**2 / 2 == approx(brought, abs=30)


@MODELS
def test_zones_cut_in_ten_give_the_same_well_but_for_tenths_of_a_kelvin_along_them(model):
    pieces = [
        own | {"top": f"{md} m", "bottom": f"{md + 2} m", "share": own["share"] / 10}
        for own in WET_ZONES
        for md in int(own["top"][:4]) + np.arange(0, 20, 2)
    ]
    whole, cut = (wtp.simulate(well(z, WET, model), MD).profile for z in (WET_ZONES, pieces))
    gap = abs(whole.temperature_k - cut.temperature_k)
    assert gap[MD < 1800].max() < 0.01
    assert gap.max() < 0.25


def test_a_gas_entry_cools_the_stream_and_an_oil_entry_warms_it():
    profile = wtp.simulate(well(ZONES), [1800, 1820, 1940]).profile
    above_gas, below_gas, above_oil = profile.dt_inflow_k
    assert above_oil > 0.5 > -1.5 > above_gas - below_gas


def assert_same_log(in_time, steady):
    """Along a zone the holdup changes fast, and the transient's slip is only of first order."""
    gap = abs(in_time.temperature_k.values - steady.temperature_k.values)
    in_zones = np.any([(top <= MD) & (top + 20 >= MD) for top in (1800, 1870, 1940)], axis=0)
    assert gap[~in_zones].max() < 0.1
    assert gap[in_zones].max() < 0.3


@MODELS
def test_the_well_in_time_comes_to_the_steady_one(model):
    case = well([own | {"efficiency": 1} for own in WET_ZONES], WET, model)
    in_time = wtp.simulate_transient(case, {"time [d]": [0]}, [30 * 86400.0], MD).profiles
    steady = wtp.simulate(case, MD).profile
    assert_same_log(in_time, steady)
    # The water of the sump has a weight of its own, where a steady run keeps the stream's.
    assert in_time.pressure_pa.values == approx(steady.pressure_pa, abs=0.3e5)


def test_a_batch_and_a_solved_rate_give_what_single_runs_do():
    case, rates = well(WET_ZONES, WET), np.linspace(200, 400, 9)
    rows = wtp.simulate_many(case, {"flow.oil_rate [Sm3/d]": rates})
    alone = wtp.simulate(case.replace({"flow.oil_rate": "400 Sm3/d"})).summary
    assert rows.wellhead_temperature_k.iloc[-1] == approx(alone["wellhead_temperature_k"], abs=0.01)
    ends = {f"flow.{end}_pressure": f"{alone[f'{end}_pressure_pa']} Pa" for end in ENDS}
    solved = wtp.simulate(case.replace({"flow.oil_rate": None} | ends)).summary
    assert solved["oil_rate_sm3_s"] * 86400 == approx(400, rel=2e-3)


def logged(case):
    log = wtp.simulate(case, MD).profile[["md_m", "temperature_k"]]
    return log + np.random.default_rng(0).normal(0, [0, 0.02], log.shape)


def test_a_log_tells_which_zone_gives_the_gas():
    def zones(upper, lower):
        return [zone(1800, upper[0], fluid=upper[1]), zone(1900, lower[0], fluid=lower[1])]

    log = logged(well(zones((0.2, "gas"), (0.8, "oil"))))
    right = wtp.match(well(zones((0.1, "gas"), (0.9, "oil"))), log, trust_case=True)
    assert right.zones.share[0] == approx(0.2, abs=0.01)
    assert right.zones.oil_rate_sm3_s.values * 86400 == approx([0, 300])
    assert right.zones.gas_rate_sm3_s.sum() * 86400 == approx(120_000)
    wrong = quietly(wtp.match, well(zones((0.9, "oil"), (0.1, "gas"))), log, trust_case=True)
    assert "does not fit" in wrong.warnings[0]


def test_a_job_finds_a_zones_gas_oil_ratio():
    def case(gor):
        return well([zone(1800, 0.4), zone(1900, 0.6, gor=f"{gor} Sm3/Sm3")])

    schedule = {"time [h]": [0, 24], "flow.oil_rate [Sm3/d]": [200, 300]}
    schedule["flow.bottomhole_pressure [bara]"] = [150, 150]
    log = wtp.simulate_transient(case(250), schedule, [23 * 3600.0, 47 * 3600.0], MD).profiles
    log = log[["time_s", "md_m", "temperature_k"]]
    found = wtp.match(case(150), log, "zone.1.gor", schedule=schedule, trust_case=True)
    assert found.parameters.value[0] == approx(250, rel=0.03)


def test_shares_that_cannot_give_the_wells_gas_are_said_to():
    case = well([zone(1800, 0.6, fluid="gas"), zone(1900, 0.4)])
    with pytest.warns(
        wtp.WtpWarning, match='cannot give the well.s gas and oil.*"zone 2" 0 Sm3/Sm3'
    ):
        wtp.simulate(case)


def test_a_gas_wells_zone_can_have_its_own_water():
    zones = [zone(1800, 0.5, wgr="0 stb/MMscf"), zone(1900, 0.5)]
    flow = {"gas_rate": "5 MMscf/d", "wgr": "20 stb/MMscf", "bottomhole_pressure": "150 bara"}
    document = well(ZONES).to_dict() | {"fluid": {"gas_gravity": 0.65}, "zone": zones}
    problem = wtp.load_case(document | {"flow": flow | {"time": "30 d"}}).problem
    assert [z.water_fraction for z in problem.zones] == approx([0, 2 * problem.rate.water_fraction])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"zone.2.cgr": "5 stb/MMscf", "zone.2.gor": "60 Sm3/Sm3"}, "has both gor and cgr"),
        ({"zone.2.water_cut": 0.5}, "needs the well's water"),
        ({"zone.2.water_cut": 1, "flow.water_cut": 0.3}, "leaves no oil"),
        ({"zone.2.fluid": "water"}, "cannot stand beside"),
        ({"flow.direction": "injection"}, "zone.2.gor does not apply to an injector"),
        (
            {"zone": [zone(1800, None, gor="60 Sm3/Sm3", productivity_index="5 Sm3/d/bar")]},
            "needs shares",
        ),
    ],
)
def test_what_cannot_be_is_refused_by_name(changes, message):
    with pytest.raises(wtp.InputError, match=message):
        well(ZONES).replace(changes)


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"fluid": "gas", "water_cut": 0.5}, "gives gas alone"),
        ({"gor": "0 Sm3/Sm3", "wgr": "10 stb/MMscf"}, "needs gas"),
    ],
)
def test_a_ratio_that_could_have_no_effect_is_refused(own, message):
    with pytest.raises(wtp.InputError, match=message):
        well([zone(1800, 0.1, **own), zone(1900, 0.9)], WET)


def test_a_gas_zone_with_an_oils_ratio_is_remarked_on():
    with pytest.warns(wtp.WtpWarning, match="ratio of an oil"):
        well([zone(1800, 0.1, fluid="gas", gor="100 Sm3/Sm3"), zone(1900, 0.9)])


def test_one_ratio_takes_the_place_of_its_alternative():
    changed = well(WET_ZONES, WET).replace({"zone.2.wgr": "900 stb/MMscf"})
    assert "water_cut" not in changed.to_dict()["zone"][2]


def test_a_schedule_can_change_a_zones_ratio():
    case = well([own | {"efficiency": 1} for own in ZONES])
    schedule = {"time [d]": [0, 1], "zone.2.gor [Sm3/Sm3]": [60, 200]}
    schedule["flow.bottomhole_pressure [bara]"] = [150, 150]
    late = wtp.simulate_transient(case, schedule, [30 * 86400.0], MD).profiles
    steady = wtp.simulate(case.replace({"zone.2.gor": "200 Sm3/Sm3"}), MD).profile
    assert_same_log(late, steady)


def test_shares_that_are_fitted_with_ratios_which_stay_open_are_open_too():
    # The ratios once drifted to where they no longer mattered, and the shares seemed certain.
    log = logged(well([zone(1800, 0.14, fluid="gas"), zone(1870, 0.26), zone(1940, 0.6)]))
    guess = {"gor": "400 Sm3/Sm3"}
    start = well([zone(1800, 0.33, **guess), zone(1870, 0.33, **guess), zone(1940, 0.34)])
    found = quietly(wtp.match, start, log, ["zone.share", "zone.gor"]).zones
    assert (found.share_low <= [0.14, 0.26, 0.6]).all()
    assert (found.share_high >= [0.14, 0.26, 0.6]).all()


def test_a_result_survives_the_trip_to_another_process():
    result = wtp.simulate(well(WET_ZONES, WET, "pr"))
    again = wtp.simulate(pickle.loads(pickle.dumps(result.case)))
    assert again.summary == approx(result.summary, rel=1e-6)
