"""Set four shut-in logs of the Volve water injectors F-4 and F-5 beside wtp, and then match them.

    python scripts/validate_warm_back.py FOLDER [--match] [--plot FILE] [--logs 0,1,2,3]

FOLDER holds the logs, named by well and date, with each well's daily water and survey. These are
not published, and are assumed: a 7 in liner in an 8.5 in hole, F-12's geothermal profile, logging
at noon, and water at 70 degC at 3,100 m. The zones were read from the logs.
"""

import argparse
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

import wtp

LOGS = [
    ("F-4", "2010-09-24", 3380, 3430),
    ("F-4", "2012-09-13", 3390, 3430),
    ("F-5", "2012-09-16", 3600, 3640),
    ("F-5", "2015-11-03", 3600, 3640),
]
FITTED = ["zone.top", "flow.inlet_temperature", "formation.conductivity", "formation.diffusivity"]


def job(folder, well, date, top, bottom):
    """The case, its schedule up to the log, and the log."""
    depth = f"{bottom + 10} m"
    liner = {"size": "7 in", "weight": "29 lb/ft", "hole": "8.5 in", "bottom": depth}
    geotherm = [["0 m", "7 degC"], ["146 m", "7 degC"], ["2855 m", "111 degC"]]
    flow = {"direction": "injection", "water_rate": "6000 Sm3/d", "inlet_temperature": "70 degC"}
    case = {
        "name": f"{well}, {date}",
        "well": {
            "wellhead_depth": "3100 m",
            "depth": depth,
            "survey": folder / f"{well}_ACTUAL.txt",
            "casing": [liner],
        },
        "formation": {
            "temperature": geotherm,
            "conductivity": "2.4 W/m/K",
            "diffusivity": "1e-6 m2/s",
        },
        "flow": flow | {"wellhead_pressure": "350 bara"},
        "zone": [{"top": f"{top} m", "bottom": f"{bottom} m"}],
    }
    days = pd.read_csv(folder / f"{well}_daily.csv").fillna(0.0)
    days = days[(days.BORE_WI_VOL.cumsum() > 0) & (date >= days.DATEPRD)]
    flowed = (days.ON_STREAM_HRS > 0) & (days.BORE_WI_VOL > 0)
    schedule = pd.DataFrame(
        {
            "date": days.DATEPRD,
            "flow.hours_on_stream [h]": days.ON_STREAM_HRS.where(flowed, 0.0),
            "flow.water_rate [Sm3/d]": days.BORE_WI_VOL.where(flowed, 0.0),
        }
    )
    noon = pd.Timestamp(f"{date} 12:00") - pd.Timestamp(days.DATEPRD.iloc[0])
    log = wtp.read_log(folder / f"{well}_{date}.csv").assign(time_s=noon.total_seconds())
    return case, schedule, log


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--match", action="store_true")
    parser.add_argument("--plot", type=Path)
    parser.add_argument("--logs", default="0,1,2,3")
    options = parser.parse_args()
    warnings.simplefilter("ignore", wtp.WtpWarning)
    logs = [LOGS[int(number)] for number in options.logs.split(",")]
    figure, axes = plt.subplots(2, len(logs), squeeze=False, sharey="col", figsize=(13, 9))
    for (well, date, top, bottom), (upper, lower) in zip(logs, axes.T, strict=True):
        case, schedule, log = job(options.folder, well, date, top, bottom)
        run = wtp.simulate_transient(case, schedule, log.time_s[:1], log.md_m)
        models = {"Nothing fitted": (log.md_m, run.profiles.temperature_k, log.temperature_k)}
        if options.match:
            found = wtp.match(case, log, FITTED, schedule=schedule, trust_case=True)
            models["Matched"] = found.log.md_m, found.log.model_k, found.log.temperature_k
            print(found.parameters.to_string(), *found.warnings, sep="\n")
        upper.plot(log.temperature_k - 273.15, log.md_m, "k", label="Log")
        for name, (md, modelled, logged) in models.items():
            residual = logged - modelled
            above = residual[md.between(top - 100, top)]
            print(
                f"{well} {date}, {name.lower()}: {above.abs().mean():.2f} K on average over the "
                f"100 m above the zone; whole log {(residual**2).mean() ** 0.5:.2f} K rms, and "
                f"{residual.abs().max():.2f} K at worst",
                flush=True,
            )
            upper.plot(modelled - 273.15, md, label=name)
            lower.plot(-residual, md)
        upper.set(title=f"{well}, {date}", xlabel="Temperature (°C)")
        lower.set(xlabel="Model minus log (K)")
        lower.axvline(0, color="k", linewidth=0.5)
        upper.invert_yaxis()
    axes[0, 0].legend()
    for first in axes[:, 0]:
        first.set_ylabel("Measured depth (m)")
    if options.plot:
        figure.tight_layout()
        figure.savefig(options.plot, dpi=80)


if __name__ == "__main__":
    main()
