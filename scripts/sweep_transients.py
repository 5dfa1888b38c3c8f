"""Take seeded, synthetic wells of every fluid through start-up, shut-in and restart.

    python scripts/sweep_transients.py [COUNT [FIRST_SEED]]

Each well flows for five days, is shut in for two, and flows again for one. Its reservoir is chosen
so that its steady well can flow. The script lists the wells that do not finish, with their causes,
and the slowest. It also gives the largest gap between the mass that a well has kept account of and
the mass that its fluid's model gives it at the end.
"""

import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import wtp
from wtp.case.tables.schedule import ScheduleProblems, read_schedule
from wtp.flow.transient.schedule import Ended, follow_schedule
from wtp.studies.transient.study import open_schedule

KINDS = (
    *("dry gas", "wet gas", "condensate", "black oil", "compositional oil"),
    *("water producer", "water injector", "gas injector", "CO2", "steam"),
)
HOURS = (0, 120, 168)  # the start, the shut-in and the restart
OUTPUT_HOURS = (1, 120, 121, 132, 168, 169, 192)


def _stream(kind, rng, log_uniform):
    """The fluid, the keys of its flow, its rate in a 100 mm bore, and its wellhead's bara."""
    gas = {"gas_gravity": rng.uniform(0.6, 0.8)}
    injects = {"direction": "injection", "inlet_temperature": f"{rng.uniform(10, 40)} degC"}
    if kind in ("dry gas", "gas injector"):
        fluid = gas | {"model": str(rng.choice(["gerg2008", "cnm", "pr"]))}
        flow = injects if kind == "gas injector" else {}
        return fluid, flow, ("gas_rate", log_uniform(3e4, 8e5), "Sm3/d"), log_uniform(30, 200)
    if kind == "wet gas":
        water = {"wgr": f"{log_uniform(5, 600)} Sm3/MMSm3"}
        flow = {"water_saturated": True} if rng.random() < 0.4 else water
        return gas, flow, ("gas_rate", log_uniform(5e4, 8e5), "Sm3/d"), log_uniform(20, 180)
    if kind == "condensate":
        fluid = gas | {"model": "pr", "oil_gravity": f"{rng.uniform(45, 60)} API"}
        flow = {
            "cgr": f"{log_uniform(20, 800)} Sm3/MMSm3",
            "wgr": f"{log_uniform(3, 100)} Sm3/MMSm3",
        }
        return fluid, flow, ("gas_rate", log_uniform(1e5, 8e5), "Sm3/d"), log_uniform(30, 180)
    if kind in ("black oil", "compositional oil"):
        fluid = {"gas_gravity": rng.uniform(0.7, 0.95), "oil_gravity": f"{rng.uniform(22, 42)} API"}
        fluid["model"] = "black-oil" if kind == "black oil" else "pr"
        flow = {
            "gor": f"{log_uniform(20, 350)} Sm3/Sm3",
            "water_cut": rng.choice([0, rng.uniform(0, 0.9)]),
        }
        return fluid, flow, ("liquid_rate", log_uniform(100, 2500), "Sm3/d"), log_uniform(8, 60)
    if kind.startswith("water"):
        flow = injects if kind == "water injector" else {}
        fluid = {"water_gravity": rng.uniform(1, 1.12)}
        return fluid, flow, ("water_rate", log_uniform(200, 3000), "Sm3/d"), log_uniform(5, 100)
    fluid = {"model": str(rng.choice(["coolprop", "gerg2008"]))}
    if kind == "CO2":
        fluid["composition"] = {"CO2": 1}
        if fluid["model"] == "gerg2008" and rng.random() < 0.5:
            nitrogen = round(rng.uniform(0.005, 0.04), 3)
            fluid["composition"] = {"CO2": 1 - nitrogen, "N2": nitrogen}
        return fluid, injects, ("mass_rate", log_uniform(4, 25), "kg/s"), log_uniform(35, 130)
    fluid["composition"] = {"H2O": 1}
    flow = {"direction": "injection", "inlet_vapor_fraction": rng.uniform(0.6, 0.9)}
    return fluid, flow, ("mass_rate", log_uniform(1, 3), "kg/s"), log_uniform(40, 110)


def random_run(seed):
    """A case and its schedule. Most have an IPR and only rates; the rest give pressures."""
    rng, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]

    def log_uniform(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    depth = rng.uniform(400, 1200) if kind == "steam" else rng.uniform(1200, 4000)
    bore = rng.choice([62.0, 76.2, 100.5, 124.3])
    fluid, flow, (key, rate, unit), wellhead = _stream(kind, rng, log_uniform)
    rate *= (bore / 100) ** 2
    layers = [
        {"material": material, "outer_diameter": f"{bore + extra} mm"}
        for material, extra in {"steel": 14, "brine": 70, "cement": 140}.items()
    ]
    gradient = rng.uniform(20, 35)
    if kind == "water producer" and rng.random() < 0.3:  # It is geothermal, and may flash.
        gradient = rng.uniform(130e3, 220e3) / depth
    angle = rng.choice([0, rng.uniform(0, 70)])
    keys = {
        "fluid": fluid,
        "well": {
            "depth": f"{depth} m",
            "survey": [
                ["0 m", "0 deg"],
                [f"{depth / 3} m", "0 deg"],
                [f"{depth} m", f"{angle} deg"],
            ],
            "section": [{"bottom": f"{depth} m", "inner_diameter": f"{bore} mm", "layers": layers}],
        },
        "formation": {
            "surface_temperature": f"{rng.uniform(5, 25)} degC",
            "gradient": f"{gradient} K/km",
        },
        "flow": flow
        | {key: f"{rate} {unit}", "wellhead_pressure": f"{wellhead} bara", "time": "5 d"},
    }
    case = wtp.load_case(keys)
    steady = wtp.simulate(case).summary
    bhp, side = steady["bottomhole_pressure_pa"], -1 if case.problem.injection else 1
    reservoir = bhp * (1 + side * log_uniform(0.03, 0.3))
    schedule = {"time [h]": HOURS, f"flow.{key} [{unit}]": [rate, 0, rate * rng.uniform(0.6, 1)]}
    if (choice := rng.random()) < 0.15:
        shut_in = max(wellhead * 1e5 + reservoir - bhp, 2e5)
        schedule["flow.wellhead_pressure [Pa]"] = [wellhead * 1e5, shut_in, wellhead * 1e5]
        return case, schedule
    if choice < 0.3:
        schedule["flow.bottomhole_pressure [Pa]"] = [bhp, reservoir, bhp]
        return case, schedule
    count, zones = rng.choice([1, 2], p=[0.7, 0.3]), []
    index = steady["mass_rate_kg_s"] / abs(reservoir - bhp) / count
    for bottom in (depth - 80, depth)[-count:]:  # Two zones with one pressure crossflow.
        zones.append({"top": f"{bottom - rng.uniform(5, 60)} m", "bottom": f"{bottom} m"})
        zones[-1]["reservoir_pressure"] = f"{reservoir} Pa"
        zones[-1]["productivity_index"] = f"{index} kg/s/Pa"
    return case.replace({"zone": zones, "flow.wellhead_pressure": None}), schedule


def outcome(seed):
    """The seconds that a run took, its mass's relative gap, and why it ended early."""
    warnings.simplefilter("ignore", wtp.WtpWarning)
    try:
        case, table = random_run(seed)
    except wtp.SolverError:  # Not even the steady well flows, so another seed takes its place.
        return outcome(seed + 1000 * len(KINDS))
    times = np.array(OUTPUT_HOURS) * 3600.0
    problems = ScheduleProblems(case, read_schedule(case, open_schedule(case, table), times[-1]))
    start = time.process_time()
    try:
        *_, last = follow_schedule(
            problems.periods(times), problems.samples, times, lambda now: now
        )
    except Ended as ended:
        return time.process_time() - start, 0.0, f"at {ended.time / 3600:.4g} h: {ended.error}"
    seconds, well = time.process_time() - start, last.well
    with np.errstate(all="ignore"):
        well.restore(well.state)
    return seconds, abs(well.balances.storage.held[0].sum() / well.state.held[0].sum() - 1), ""


def main(count=200, first_seed=0):
    seeds, results = range(first_seed, first_seed + count), []
    with ProcessPoolExecutor() as pool:
        for seed, result in zip(seeds, pool.map(outcome, seeds), strict=True):
            results.append(result)
            if result[2] or result[0] > 15:
                print(
                    f"{seed} ({KINDS[seed % len(KINDS)]}), {result[0]:.0f} s: {result[2]}",
                    flush=True,
                )
    seconds, gaps, causes = zip(*results, strict=True)
    print(f"{causes.count('')} of {count} finished. Largest gap in mass: {max(gaps):.1e}")
    for number, kind in enumerate(KINDS):
        own = seconds[(number - first_seed) % len(KINDS) :: len(KINDS)]
        print(f"  {kind}: median {np.median(own):.1f} s, slowest {max(own):.1f} s")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
