"""wtp beside its peers, in one run. Needs `pip install ".[benchmark]"` and Java.

Each time is the least of several, after a warm-up, with the two sides taken in turn.
"""

import subprocess
import sys
import time
import warnings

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
MILLION_ROWS = """
import resource, numpy as np, wtp
rates = np.random.default_rng(0).uniform(0.5, 6, 1_000_000)
rows = wtp.simulate_many(wtp.example("dry_gas"), {"flow.mass_rate [kg/s]": rates})
assert (rows.error == "").all()
try:  # on Linux, ru_maxrss would count the parent's memory too
    print(next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line))
except OSError:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)
"""


def race(*jobs, rounds=7, warm_up=1):
    """The least time of each job, and its answer."""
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


def against_neqsim(job, case, composition, limit):
    count = round(1 / limit)  # so that the two sides run about equally long in a turn

    def ours():
        return [wtp.simulate(case).profile for _ in range(count)]

    times, (_, theirs) = race(ours, peers.neqsim_pipe(composition), rounds=15, warm_up=15)
    answers = "; ".join(f"{p:.1f} bara, {t:.1f} °C" for p, t in (wellhead(case), theirs))
    report(job, times[0] / count, times[1], limit, answers)


def history(rows, end):
    rng = np.random.default_rng(0)
    pressures = rng.uniform(*{"wellhead": (40, 200), "bottomhole": (150, 300)}[end], rows)
    rates = rng.uniform(0.5, 6, rows)
    return pd.DataFrame({"flow.mass_rate [kg/s]": rates, f"flow.{end}_pressure [bara]": pressures})


def batch(model, end):
    case, table = DRY_GAS.replace({"fluid.model": model}), history(10_000, end)
    fbhp = peers.restoolbox_fbhp(*wellhead(DRY_GAS), 0.621, 284_000)
    times, (rows, bottomhole) = race(
        lambda: wtp.simulate_many(case, table), lambda: [fbhp() for _ in range(1000)][-1]
    )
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


def main():
    warnings.simplefilter("ignore", wtp.WtpWarning)
    print("| Job / compared with | wtp | Other | Ratio | Target | Answers, wtp first |")
    print("|---|---|---|---|---|---|")
    gas = DRY_GAS.to_dict()["fluid"]["composition"]
    for model in MODELS:
        case = DRY_GAS.replace({"fluid.model": model})
        against_neqsim(f"`dry_gas` profile, `{model}` / NeqSim", case, gas, 1 / 15)
    wet = DRY_GAS.replace({"fluid.model": "pr", "fluid.composition": CONDENSATE})
    against_neqsim("Condensate well / NeqSim", wet, CONDENSATE, 1)
    for model in MODELS:
        for end in ("bottomhole", "wellhead"):
            batch(model, end)
    flash_grid()
    for name, job, few in (
        ("rows", many, 10_000),
        ("stations", surveyed, 300),
        ("zones", zoned, 10),
    ):
        report(f"{10 * few} {name} / {few}", *race(job(10 * few), job(few), rounds=3)[0], 12)
    imports = python("-c", "import numpy, scipy.integrate, pandas")
    times, _ = race(python("-m", "wtp", "run", "dry_gas"), imports, rounds=9)
    report("`wtp run` / importing numpy, scipy.integrate, pandas", *times, 1.3)
    kilobytes = int(python("-c", MILLION_ROWS)().stdout)
    print(f"\nA million rows took {kilobytes / 1024:.0f} MB at the peak.")


if __name__ == "__main__":
    main()
