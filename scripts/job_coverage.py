"""How often the 95 % intervals of a logging run hold the true shares, and what one costs.

    python scripts/job_coverage.py [--jobs 100] [--first 0] [--passes 1,3]
    python scripts/job_coverage.py --faults [--jobs 100] [--first 0]
    python scripts/job_coverage.py --memory

Even seeds are water injectors, logged as they flow and twice as they warm back. Odd seeds are gas
producers, logged at three rates. With one pass, only the first is matched. The logs are synthetic,
and come from the same model that is fitted to them.

With --faults, each job also has one fault that the match should name. The faults go in turn.
"""

import argparse
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from peak_memory import report_cost
from scipy.signal import lfilter

import wtp
from wtp.studies.match.unknowns import Fault

LAYERS = [
    {"material": "steel", "outer_diameter": "177.8 mm"},
    {"material": "cement", "outer_diameter": "215.9 mm"},
]


@dataclass(frozen=True, kw_only=True)
class SyntheticWell:
    """A short vertical well as plain numbers. The arrays have a value for each zone."""

    is_injector: bool
    depth: float  # m
    tops: np.ndarray  # m
    bottoms: np.ndarray  # m
    shares: np.ndarray
    drawdowns: np.ndarray  # bar
    gradient: float  # K/km
    conductivity: float  # W/m/K
    diffusivity: float = 1e-6  # m2/s
    geotherm_offset: float = 0.0  # K
    inlet_temperature: float = 10.0  # degC, of an injector
    rock_factors: np.ndarray  # of each zone's conductivity and diffusivity
    upper_half_shares: np.ndarray | None = None  # of each zone's rate. None keeps the zones whole.
    skin_shares: np.ndarray  # of each zone's rate, which expands across a skin


def random_job(
    rng: np.random.Generator, is_injector: bool
) -> tuple[SyntheticWell, dict, np.ndarray]:
    """A well with two or three zones, its schedule, and the hours of its three passes."""
    zone_count = rng.integers(2, 4)
    depth = rng.uniform(500, 900)
    lengths = rng.uniform(10, 25, zone_count)
    gaps = rng.uniform(20, 50, zone_count)
    bottoms = depth - np.cumsum(gaps + lengths) + lengths
    shares = 0.05 + rng.dirichlet(np.full(zone_count, 2.0))
    well = SyntheticWell(
        is_injector=is_injector,
        depth=depth,
        tops=bottoms - lengths,
        bottoms=bottoms,
        shares=shares / shares.sum(),
        gradient=rng.uniform(28, 40),
        conductivity=rng.uniform(2, 3),
        drawdowns=rng.uniform(10, 40, zone_count),
        rock_factors=np.ones(zone_count),
        skin_shares=np.zeros(zone_count),
    )
    mass_rate = rng.uniform(1.5, 4)  # kg/s
    hours = rng.uniform(6, 14)
    if is_injector:
        schedule = {"time [h]": [0, hours], "flow.water_rate [Sm3/d]": [86.4 * mass_rate, 0]}
        return well, schedule, hours * np.array([0.95, 2.5, 7.0])
    # The well's pressure falls as the rate rises, and the zones keep their shares.
    schedule = {
        "time [h]": [0, hours, 2 * hours],
        "flow.mass_rate [kg/s]": mass_rate * np.array([0.7, 0.4, 1]),
        "flow.bottomhole_pressure [bara]": [100, 104, 80],
    }
    return well, schedule, hours * np.array([0.95, 1.95, 2.95])


def zone_tables(well: SyntheticWell, index: int) -> list[dict]:
    """One zone. An uneven one is its two halves, and the part of each that is across a skin."""

    def table(top: float, bottom: float, share: float) -> dict:
        zone = {"top": f"{top} m", "bottom": f"{bottom} m", "share": share}
        if not well.is_injector:
            zone["reservoir_pressure"] = f"{100 + well.drawdowns[index]} bara"
        return zone

    top, bottom = well.tops[index], well.bottoms[index]
    zone_share = well.shares[index]
    if well.upper_half_shares is None:
        return [table(top, bottom, zone_share)]
    middle = (top + bottom) / 2
    upper = well.upper_half_shares[index]
    skin = well.skin_shares[index]
    halves = [(top, middle, upper * zone_share), (middle, bottom, (1 - upper) * zone_share)]
    tables = [table(start, end, share * (1 - skin)) for start, end, share in halves]
    if skin:
        across_skin = [table(start, end, share * skin) for start, end, share in halves]
        tables += [zone | {"efficiency": 1} for zone in across_skin]
    return tables


def case_of(well: SyntheticWell) -> wtp.Case:
    depth = well.depth
    zones = []
    rock_factors = [(0.0, 1.0)]  # by depth; a repeated depth makes a step
    for index in np.argsort(well.tops):
        zones += zone_tables(well, index)
        factor = well.rock_factors[index]
        if factor != 1:
            top = well.tops[index] - 0.1
            bottom = well.bottoms[index] + 0.1
            rock_factors += [(top, 1.0), (top, factor), (bottom, factor), (bottom, 1.0)]
    rock_factors.append((depth, 1.0))

    def geotherm(md: float) -> float:
        """It passes through 40 degC at 100 m above the bottom."""
        return 40 + well.geotherm_offset + well.gradient * (md - depth + 100) / 1e3

    formation = {
        "temperature": [[f"{md} m", f"{geotherm(md)} degC"] for md in (0, depth)],
        "conductivity": [[f"{md} m", f"{well.conductivity * k} W/m/K"] for md, k in rock_factors],
        "diffusivity": [[f"{md} m", f"{well.diffusivity * k} m2/s"] for md, k in rock_factors],
    }
    section = {"bottom": f"{depth} m", "inner_diameter": "157 mm", "layers": LAYERS}
    case = {"well": {"depth": f"{depth} m", "section": [section]}, "formation": formation}
    if well.is_injector:
        flow = {
            "direction": "injection",
            "water_rate": "200 Sm3/d",
            "wellhead_pressure": "30 bara",
            "inlet_temperature": f"{well.inlet_temperature} degC",
        }
    else:
        flow = {"mass_rate": "2 kg/s", "bottomhole_pressure": "100 bara"}
        case["fluid"] = {"gas_gravity": 0.65}
    return wtp.load_case(case | {"flow": flow | {"time": "1 d"}, "zone": zones})


def with_usual_errors(rng: np.random.Generator, well: SyntheticWell) -> SyntheticWell:
    """The errors are those of docs/log-matching.md and docs/logging-jobs.md."""
    count = len(well.tops)
    well = replace(
        well,
        geotherm_offset=well.geotherm_offset + rng.normal(0, 0.5),
        gradient=well.gradient + rng.normal(0, 1.5),
        inlet_temperature=well.inlet_temperature + rng.normal(0, 1.0),
        tops=well.tops + rng.normal(0, 1.0, count),
        bottoms=well.bottoms + rng.normal(0, 1.0, count),
        drawdowns=well.drawdowns * (1 + rng.normal(0, 0.1, count)),
        conductivity=well.conductivity * np.exp(rng.normal(0, 0.3)),
        diffusivity=well.diffusivity * np.exp(rng.normal(0, 0.2)),
    )
    if well.is_injector:
        well = replace(well, rock_factors=np.exp(rng.normal(0, 0.1, count)))
    well = replace(well, upper_half_shares=0.5 + rng.normal(0, 0.15, count).clip(-0.45, 0.45))
    skin_shares = abs(rng.normal(0, 0.15, count))  # No skin is negative.
    return well if well.is_injector else replace(well, skin_shares=skin_shares)


def logged(
    rng: np.random.Generator, truth: SyntheticWell, schedule: dict, hours: np.ndarray
) -> pd.DataFrame:
    """The passes, with white noise, an error by depth that they share, and each one's own level."""
    spacing = 0.5  # m
    md = np.arange(truth.tops.min() - 60, truth.depth - 5, spacing)
    run = wtp.simulate_transient(case_of(truth), schedule, 3600 * hours, md)
    log = run.profiles[["time_s", "md_m", "temperature_k"]]

    noise_size = rng.uniform(0.01, 0.04)
    correlation = np.exp(-spacing / 50 ** rng.random())  # of neighbours, for a length of 1 to 50 m
    warm_up = 500  # samples, after which the filter has forgotten its start
    shocks = rng.normal(0, noise_size, warm_up + len(md))
    shared_error = lfilter([(1 - correlation**2) ** 0.5], [1, -correlation], shocks)[warm_up:]
    pass_levels = rng.normal(0, 0.05, (len(hours), 1))
    white_noise = rng.normal(0, noise_size, (len(hours), len(md)))
    errors = shared_error + pass_levels + white_noise
    return log.assign(
        temperature_k=log["temperature_k"] + errors.ravel(), md_m=log["md_m"] + rng.normal()
    )


def with_fault(
    rng: np.random.Generator, truth: SyntheticWell, hours: np.ndarray, fault: Fault | None
) -> tuple[SyntheticWell, np.ndarray, float]:
    """The true well, the true hours of its passes, and the metres by which its log reads deep."""
    side, shift = rng.choice([-1, 1]), 0.0
    if fault is Fault.UNDECLARED_ZONE:
        top, share = truth.tops.min() - rng.uniform(30, 45), rng.uniform(0.15, 0.3)
        extra = {"tops": top, "bottoms": top + rng.uniform(5, 12), "shares": share / (1 - share)}
        extra |= {"drawdowns": 35, "rock_factors": 1, "upper_half_shares": 0.5, "skin_shares": 0}
        truth = replace(truth, **{k: np.append(getattr(truth, k), v) for k, v in extra.items()})
        truth = replace(truth, shares=truth.shares / truth.shares.sum())
    elif fault is Fault.COLD_OUTSIDE:
        is_highest = truth.tops == truth.tops.min()
        truth = replace(truth, tops=truth.tops - rng.uniform(10, 25) * is_highest)
    elif fault is Fault.DEPTH_SHIFT:
        shift = side * rng.uniform(6, 15)
    elif fault is Fault.PASS_TIME:
        hours = hours * [1, rng.choice([0.6, 1.8]) if truth.is_injector else 0.6, 1]
    elif fault is Fault.GEOTHERM:
        truth = replace(truth, geotherm_offset=side * rng.uniform(3, 6))
    return truth, hours, shift


def matched(seed: int, passes: int = 3, fault: Fault | None = None) -> tuple[wtp.Match, np.ndarray]:
    """One logging run, matched from even shares, and its true shares."""
    rng = np.random.default_rng(seed)
    well, schedule, hours = random_job(rng, is_injector=seed % 2 == 0)
    truth, true_hours, shift = with_usual_errors(rng, well), hours, 0.0
    if fault:
        truth, true_hours, shift = with_fault(rng, truth, hours, fault)
    log = logged(rng, truth, schedule, true_hours)
    log["time_s"] = np.repeat(3600 * hours, len(log) // len(hours))
    log["md_m"] += shift
    log = log[log["time_s"] <= 3600 * hours[passes - 1] + 1]
    even_shares = np.full(len(well.tops), 1 / len(well.tops))
    result = wtp.match(case_of(replace(well, shares=even_shares)), log, schedule=schedule)
    return result, well.shares[np.argsort(well.tops)]


def named_fault(result: wtp.Match) -> Fault | None:
    diagnosis = result._log_fit.diagnosis  # noqa: SLF001
    return diagnosis and diagnosis.fault


def faults(seeds: range) -> None:
    named_rightly = 0
    for seed in seeds:
        start, fault = time.process_time(), list(Fault)[seed // 2 % len(Fault)]
        result, _ = matched(seed, fault=fault)
        named = named_fault(result)
        named_rightly += named is fault
        print(
            f"Seed {seed}: {fault}, named {named}, {time.process_time() - start:.0f} s", flush=True
        )
    print(f"{named_rightly} of {len(seeds)} were named rightly.")


def trial(seed: int, passes: int) -> pd.DataFrame:
    """A row for each zone of one logging run that has no fault."""
    result, true_shares = matched(seed, passes)
    zones = result.zones
    return pd.DataFrame(
        {
            "seed": seed,
            "well": "injector" if seed % 2 == 0 else "producer",
            "passes": passes,
            "covered": (zones["share_low"] <= true_shares) & (true_shares <= zones["share_high"]),
            "width": zones["share_high"] - zones["share_low"],
            "error": abs(zones["share"] - true_shares),
            "misfit": not result.content()["fits"],
            "named": named_fault(result) is not None,
        }
    )


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    """An `open` interval, from nearly 0 to nearly 1, cannot miss. `if_not` leaves those out."""
    rows = rows.assign(open=rows["width"] > 0.9)
    rows["if_not"] = rows["covered"].astype(float).mask(rows["open"])
    groups = pd.concat([rows, rows.assign(well="all")]).groupby(["well", "passes"])
    return groups.agg(
        jobs=("seed", "nunique"),
        zones=("seed", "size"),
        covered=("covered", "mean"),
        open=("open", "mean"),
        if_not=("if_not", "mean"),
        median_width=("width", "median"),
        median_error=("error", "median"),
        no_fit=("misfit", "mean"),
        fault_named=("named", "mean"),
    ).round(3)


def reported_trial(seed: int, passes: int) -> pd.DataFrame:
    warnings.simplefilter("ignore", wtp.WtpWarning)
    start = time.process_time()
    zones = trial(seed, passes)
    print(
        f"Seed {seed}, {passes} passes: {zones['covered'].sum()} of {len(zones)} covered, "
        f"widths {zones['width'].round(3).tolist()}, errors {zones['error'].round(3).tolist()}, "
        f"misfit {zones['misfit'].any()}, fault named {zones['named'].any()}, "
        f"{time.process_time() - start:.1f} s",
        flush=True,
    )
    return zones


def coverage(seeds: range, passes: list[int]) -> None:
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(reported_trial, *zip(*product(seeds, passes), strict=True)))
    print(summary(pd.concat(rows, ignore_index=True)).to_string())


def memory() -> None:
    """The peak memory of a `wtp match` of 500 traces of 5,000 depths, in a process of its own."""
    case = wtp.example("warm_back")
    schedule = case.with_suffix(".schedule.csv")
    md = np.linspace(0, 899, 5000)
    hours = np.linspace(0.1, 50, 500)
    run = wtp.simulate_transient(case, schedule, 3600 * hours, md[::5])
    coarse = run.profiles["temperature_k"].to_numpy().reshape(len(hours), -1) - 273.15
    traces = np.array([np.interp(md, md[::5], trace) for trace in coarse])
    traces += np.random.default_rng(0).normal(0, 0.2, traces.shape)
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "traces.csv"
        header = ",".join(["Depth (m)", *(f"{hour:.1f} h (degC)" for hour in hours)])
        np.savetxt(log, np.c_[md, traces.T], "%.2f", ",", header=header, comments="")
        command = ["match", str(case), str(log), "--schedule", str(schedule), "--out", folder]
        report_cost(command)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--jobs", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="seed")
    parser.add_argument("--passes", default="1,3")
    parser.add_argument("--memory", action="store_true")
    parser.add_argument("--faults", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore", wtp.WtpWarning)
    seeds = range(options.first, options.first + options.jobs)
    if options.memory:
        memory()
    elif options.faults:
        faults(seeds)
    else:
        coverage(seeds, [int(count) for count in options.passes.split(",")])


if __name__ == "__main__":
    main()
