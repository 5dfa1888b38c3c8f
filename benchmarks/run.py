"""wtp beside its peers, in one run. Needs `pip install ".[benchmark]"` and Java.

    python benchmarks/run.py [--volve FOLDER] [PART ...]

The parts are dry, wet, rows, scaling, transient, nodal and volve; by default all. Each time
is the least of several, after a warm-up, with the two sides taken in turn. A profile is timed at
a rate, and an oil at a gas-oil ratio, that no earlier run has had.
"""

import argparse
import itertools
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import peers

import wtp

DRY_GAS = wtp.load_case(wtp.example("dry_gas"))
CONDENSATE = dict(
    zip(
        peers.NAMES,
        (0.006, 0.024, 0.745, 0.082, 0.04, 0.007, 0.014, 0.005, 0.006, 0.011, 0.03, 0.03),
        strict=True,
    )
)
MODELS = ("pr", "cnm", "gerg2008")
ROOT = Path(__file__).parents[1]
OIL_WELL, GAS_WELL = (ROOT / "tests/data/faults" / f"{name}_well.toml" for name in ("oil", "gas"))
SHUT_IN = ROOT / "tests/data/transient/gas_shut_in.toml"
GAS = DRY_GAS.to_dict()["fluid"]["composition"]
PEAK_MEMORY = """
import resource, sys, warnings
sys.path.insert(0, {folder!r})
import run
warnings.simplefilter("ignore")
assert (run.{job}().error == "").all()
try:  # on Linux, ru_maxrss would count the parent's memory too
    print(next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line))
except OSError:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)
"""
_unseen = itertools.count(1)


def race(*jobs, rounds=7, warm_up=1):
    """The least time of each job, and its answer."""
    answers = None
    for _ in range(warm_up):
        answers = [job() for job in jobs]
    times = np.empty((rounds, len(jobs)))
    for i, j in np.ndindex(times.shape):
        start = time.perf_counter()
        jobs[j]()
        times[i, j] = time.perf_counter() - start
    return times.min(axis=0), answers


def report(job, ours, theirs, limit, answers=""):
    ratio = ours / theirs
    verdict = "met" if ratio <= limit else "MISSED"
    times = " | ".join(f"{t * 1e3:.3g} ms" if t < 1 else f"{t:.3g} s" for t in (ours, theirs))
    print(f"| {job} | {times} | {ratio:.3f} | {limit:.3g}, {verdict} | {answers} |", flush=True)


def wellhead(case):
    top = wtp.simulate(case).profile.iloc[0]
    return top.pressure_pa / 1e5, top.temperature_k - 273.15


def fresh(case, count):
    """So many copies of a case, each with a slightly other rate, and so another gas-oil ratio."""
    flow = case.to_dict()["flow"]
    key = next(key for key in ("mass_rate", "gas_rate") if key in flow)
    value, unit = flow[key].split()
    rates = (float(value) * (1 + 1e-5 * next(_unseen)) for _ in range(count))
    return [case.replace({f"flow.{key}": f"{rate} {unit}"}) for rate in rates]


def profiles(case, in_a_turn, turns):
    cases = fresh(case, in_a_turn * turns)
    return lambda: [wtp.simulate(cases.pop()).profile for _ in range(in_a_turn)]


def against_neqsim(job, case, limit, composition=None):
    """Against the same well in NeqSim if its composition is given, and else against a dry pipe."""
    count = max(1, round(1 / limit))  # so that the two sides run about equally long in a turn
    pipe = peers.neqsim_pipe(composition or GAS)
    times, (_, theirs) = race(profiles(case, count, 20), pipe, rounds=10, warm_up=10)
    answers = "; ".join(f"{p:.1f} bara, {t:.1f} °C" for p, t in (wellhead(case), theirs))
    report(job, times[0] / count, times[1], limit, answers if composition else "")


def in_pipes(name, job, limit, rounds=3, warm_up=1):
    """A longer job, against the least time of a dry pipe before, between and after its rounds."""
    pipe = peers.neqsim_pipe(GAS)
    pipes = [race(pipe, rounds=10, warm_up=15)[0][0]]
    ours = race(job, rounds=rounds, warm_up=warm_up)[0][0]
    report(f"{name} / pipe", ours, min(*pipes, race(pipe, rounds=10)[0][0]), limit)
    return ours


def cannot_lift():
    """An oil well whose rate is too much: for its bottomhole pressure, and for its tubing."""
    case = wtp.load_case(OIL_WELL)
    too_much = {"flow.gas_rate": "18000 Mcf/d", "flow.oil_rate": "30000 stb/d"}
    for name, changes in (
        ("from 120 bara", {"flow.bottomhole_pressure": "120 bara"}),
        ("at 25 times its rate", too_much | {"flow.water_rate": "20000 stb/d"}),
    ):
        cases = fresh(case.replace(changes), 6)

        def fails(cases=cases):
            try:
                wtp.simulate(cases.pop())
            except wtp.SolverError as error:
                return error.max_mass_rate

        times, (limit, _) = race(fails, profiles(case, 1, 6), rounds=5)
        job = f"`oil_well` that cannot lift, {name} / one that can"
        report(job, *times, 20, f"at most {limit:.3g} kg/s")


def wet_rows(count):
    case = wtp.load_case(GAS_WELL)

    def job():
        rng = np.random.default_rng(next(_unseen))
        spans = {"gas_rate [MMscf/d]": (2, 8), "oil_rate [stb/d]": (20, 120)}
        spans["water_rate [stb/d]"] = (5, 40)
        table = {f"flow.{key}": rng.uniform(*span, count) for key, span in spans.items()}
        return wtp.simulate_many(unseen_fluid(case), table)

    return job


def traverses():
    fbhp = peers.restoolbox_fbhp(*wellhead(DRY_GAS), 0.621, 284_000)
    return lambda: [fbhp() for _ in range(1000)][-1]


def history(rows, end):
    rng = np.random.default_rng(0)
    pressures = rng.uniform(*{"wellhead": (40, 200), "bottomhole": (150, 300)}[end], rows)
    rates = rng.uniform(0.5, 6, rows)
    return pd.DataFrame({"flow.mass_rate [kg/s]": rates, f"flow.{end}_pressure [bara]": pressures})


def batch(model, end):
    case, table = DRY_GAS.replace({"fluid.model": model}), history(10_000, end)
    times, (rows, bottomhole) = race(lambda: wtp.simulate_many(case, table), traverses())
    gaps = []
    for _, row in rows.iloc[::200].iterrows():
        changes = {
            "flow.mass_rate": f"{row.iloc[0]} kg/s",
            f"flow.{end}_pressure": f"{row.iloc[1]} bara",
        }
        alone = wtp.simulate(case.replace(changes)).summary
        gaps.append([abs(row[name] - alone[name]) for name in list(alone)[:4]])
    worst = np.max(gaps, axis=0)
    answers = (
        f"rows within {worst[1]:.4f} K and {worst[::2].max() / 1e5:.4f} bar of single runs; "
        f"fbhp gives {bottomhole:.1f} for 250 bara"
    )
    limit = 2 if model == "gerg2008" else 1
    job = f"Batch row, `{model}`, {end} pressure given / `fbhp`"
    report(job, times[0] / len(table), times[1] / 1000, limit, answers)


def flash_grid():
    p, t = (a.ravel() for a in np.meshgrid(np.linspace(10e5, 350e5, 60), np.linspace(260, 500, 60)))

    def ours():  # a new fluid, so that no flash starts from the last round's answers
        fluid = wtp.load_fluid({"model": "pr", "composition": CONDENSATE})
        return (wtp.properties(fluid, p, t).phase_count == 2).mean()

    times, shares = race(ours, peers.thermopack_grid(CONDENSATE, p, t), rounds=3)
    answers = "two phases at {:.1%} and {:.1%} of the states".format(*shares)
    report("State of a 12-component grid / thermopack", *times / len(p), 1, answers)


def surveyed(stations):
    md = np.linspace(0, 3000, stations)
    angles = 30 * (1 - np.cos(md / 800)) + np.random.default_rng(0).uniform(0, 0.3, stations)
    survey = [[f"{depth} m", f"{angle} deg"] for depth, angle in zip(md, angles, strict=True)]
    return lambda: wtp.simulate(DRY_GAS.replace({"well.survey": survey})).profile


def zoned(count):
    tops = np.linspace(2000, 2995, count)
    common = {"share": 1 / count, "reservoir_pressure": "300 bara"}
    zones = [{"top": f"{top} m", "bottom": f"{top + 5} m"} | common for top in tops]
    return lambda: wtp.simulate(DRY_GAS.replace({"zone": zones})).profile


def many(rows):
    table = history(rows, "wellhead")
    return lambda: wtp.simulate_many(DRY_GAS, table)


def python(*arguments):
    return lambda: subprocess.run([sys.executable, *arguments], capture_output=True, check=True)


def peak_memory(name, job):
    code = PEAK_MEMORY.format(folder=str(Path(__file__).parent), job=job)
    megabytes = int(python("-c", code)().stdout) / 1024
    verdict = "met" if megabytes < 1024 else "MISSED"
    print(f"| Peak memory, {name} | {megabytes:.0f} MB | | | 1 GB, {verdict} | |", flush=True)


def dry():
    for model in MODELS:
        case = DRY_GAS.replace({"fluid.model": model})
        against_neqsim(f"`dry_gas` profile, `{model}` / NeqSim", case, 1 / 20, GAS)
    against_neqsim("`onshore_deviated` / pipe", wtp.load_case(wtp.example("onshore_deviated")), 0.4)
    imports = python("-c", "import numpy, scipy.integrate, pandas")
    times, _ = race(python("-m", "wtp", "run", "dry_gas"), imports, rounds=9)
    report("`wtp run` / importing numpy, scipy.integrate, pandas", *times, 1.3)


def unseen_fluid(case):
    """The case's keys with a gas gravity that no earlier run has had, so that no cache serves."""
    keys = case.to_dict()
    keys["fluid"]["gas_gravity"] += 1e-5 * next(_unseen)
    return keys


def wet():
    condensate = DRY_GAS.replace({"fluid.model": "pr", "fluid.composition": CONDENSATE})
    against_neqsim("Condensate well / NeqSim", condensate, 1 / 5, CONDENSATE)
    oil = wtp.load_case(OIL_WELL)
    new_oil = "`oil_well`, loaded with a new fluid"
    in_pipes(new_oil, lambda: wtp.simulate(unseen_fluid(oil)).profile, 1.5, rounds=20)
    against_neqsim("`oil_well`, at a new rate / pipe", oil, 1.5)
    against_neqsim("`oil_well`, `black-oil` / pipe", oil.replace({"fluid.model": "black-oil"}), 0.5)
    cannot_lift()
    times, _ = race(wet_rows(2000), traverses(), rounds=5)
    report("Row of 2,000, `gas_well`, a new fluid / `fbhp`", times[0] / 2000, times[1] / 1000, 10)
    flash_grid()


def rows():
    for model in MODELS:
        for end in ("bottomhole", "wellhead"):
            batch(model, end)


def scaling():
    for name, job, few, rounds in (
        ("rows", many, 10_000, 3),
        ("wet rows", wet_rows, 2000, 1),
        ("stations", surveyed, 300, 3),
        ("zones", zoned, 10, 3),
    ):
        job(few)()
        times = race(job(10 * few), job(few), rounds=rounds, warm_up=0)[0]
        report(f"{10 * few} {name} / {few}", *times, 12)
    peak_memory("a million dry rows", "many(1_000_000)")
    peak_memory("100,000 wet rows", "wet_rows(100_000)")


def daily_rows(count):
    rng = np.random.default_rng(0)
    table = {"time [d]": np.arange(count), "flow.mass_rate [kg/s]": rng.uniform(2, 3, count)}
    table["flow.bottomhole_pressure [bara]"] = rng.uniform(240, 250, count)
    return lambda: wtp.simulate_transient(SHUT_IN, table, progress=False).series


def transient():
    schedule = SHUT_IN.with_name("gas_shut_in.schedule.csv")
    in_pipes("`gas_shut_in`", lambda: wtp.simulate_transient(SHUT_IN, schedule).profiles, 20)
    casing = {"size": "7 in", "weight": "26 lb/ft", "hole": "8-1/2 in", "bottom": "2400 m"}
    layers = {"well.u_value": None, "well.casing": [casing], "flow.time": "10 d"}
    oil = wtp.load_case(wtp.example("oil_nodal")).replace(layers)
    in_pipes(
        "Two days' shut-in of an oil well",
        lambda: wtp.simulate_transient(oil, shut_in="48 h").series,
        150,
        rounds=3,
    )
    years = in_pipes("Ten years of daily rows", daily_rows(3650), 800, rounds=1, warm_up=0)
    report("3,650 daily rows / 365", years, race(daily_rows(365), rounds=2, warm_up=0)[0][0], 12)


def nodal():
    for name, phase in (("gas_nodal", "gas"), ("oil_nodal", "oil")):
        case = wtp.load_case(wtp.example(name))
        found = wtp.simulate(case).summary
        given = {f"flow.{phase}_rate": f"{found[f'{phase}_rate_sm3_s']} Sm3/s", "zone.0.share": 1}
        given["flow.wellhead_pressure"] = f"{found['wellhead_pressure_pa']} Pa"
        run = case.replace(given | ({"choke.diameter": None} if case.spec.choke else {}))
        times, _ = race(lambda c=case: wtp.simulate(c), lambda c=run: wtp.simulate(c))
        report(f"Operating point, {phase} / run", *times, 10)

    def operating_points():
        case = unseen_fluid(wtp.load_case(wtp.example("oil_nodal")))
        return wtp.simulate_many(case, {"flow.wellhead_pressure [bara]": np.linspace(10, 25, 50)})

    in_pipes("50 oil operating points, a new fluid", operating_points, 3 * 50)
    rates, pressures = np.linspace(5e4, 8e5, 100), np.linspace(30, 200, 50)
    headers = ["flow.wellhead_pressure [bara]", "flow.gas_rate [Sm3/d]"]
    points = pd.DataFrame(itertools.product(pressures, rates), columns=headers)
    axes = [f"{x} Sm3/d" for x in rates], [f"{x} bara" for x in pressures]
    times, _ = race(
        lambda: wtp.lift_table(DRY_GAS, *axes, progress=False),
        lambda: wtp.simulate_many(DRY_GAS, points),
    )
    report("Lift table of 5,000 points / batch", *times, 1)


def volve(folder):
    sys.path.insert(0, str(ROOT / "scripts"))
    from validate_volve import calibration_job

    wtp.simulate(OIL_WELL)
    in_pipes("Calibrating Volve F-12", calibration_job(Path(folder)), 1000, rounds=1, warm_up=0)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--volve", metavar="FOLDER")
    arguments = parser.parse_args()
    parts = {part.__name__: part for part in (dry, wet, rows, scaling, transient, nodal)}
    if arguments.volve:
        parts["volve"] = lambda: volve(arguments.volve)
    warnings.simplefilter("ignore", wtp.WtpWarning)
    print("| Job / compared with | wtp | Other | Ratio | Target | Answers, wtp first |")
    print("|---|---|---|---|---|---|")
    for name in arguments.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
