"""Set wells in time beside measurements: a laboratory borehole and four field wells.

    python scripts/validate_transient.py FOLDER [beier] [decatur] [dutch] [volve]

FOLDER holds wells/beier_sandbox_trt.csv, wells/decatur_ccs1_shutin_hourly.csv, dutch/ with a case
and a schedule for each of nlw and hag, and volve/ as for validate_volve.py. docs/transients.md
lists what is assumed and what is fitted.
"""

import math
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import validate_volve

import wtp

HOUR, DAY = 3600.0, 86400.0


def beier(folder):
    """The measured inlet temperature is given, and the heat that the water loses is compared."""
    data = pd.read_csv(folder / "wells/beier_sandbox_trt.csv", comment="#")
    data = data[(data.time_s < 4 * HOUR) | (data.index % 5 == 0)].reset_index(drop=True)
    film, resistance = 0.006, 0.165  # m K/W: Gnielinski's, and the borehole's as stated
    grout = {
        "material": "solid",
        "outer_diameter": "126 mm",
        "conductivity": f"{math.log(126 / 27.4) / (2 * math.pi * (resistance - film))} W/m/K",
        "density": "1900 kg/m3",
        "heat_capacity": "2000 J/kg/K",
    }
    section = {"bottom": "18.3 m", "inner_diameter": "27.4 mm", "layers": [grout]}
    case = wtp.load_case(
        {
            "well": {"depth": "18.3 m", "section": [section]},
            "formation": {
                "temperature": [["0 m", "22.09 degC"], ["18.3 m", "22.09 degC"]],
                "conductivity": "2.88 W/m/K",
                "diffusivity": f"{2.88 / 2.55e6} m2/s",
            },
            "flow": {
                "direction": "injection",
                "water_rate": f"{0.197 / 999 * DAY} m3/d",
                "wellhead_pressure": "2 bara",
                "inlet_temperature": "22 degC",
                "time": "1 h",
            },
        }
    )
    # A row holds until the next, so it is given the mean of the two readings.
    inlet = (data.t_in_degc + data.t_in_degc.shift(-1).ffill()) / 2
    schedule = pd.DataFrame({"time [s]": data.time_s, "flow.inlet_temperature [degC]": inlet})
    drop = data.t_in_degc - data.t_out_degc
    readings = schedule.assign(**{"measured.bottomhole_temperature [degC]": inlet.shift() - drop})
    key = "well.section.0.layers.0.heat_capacity"
    fit = wtp.calibrate(case, readings[data.time_s <= HOUR], key, holdout=0, transient=True)

    def in_time(case):
        series = wtp.simulate_transient(case, schedule, data.time_s, [0.0]).series
        return inlet.shift() + 273.15 - series.bottomhole_temperature_k

    rows = {"flow.time [s]": data.time_s.clip(1), "flow.inlet_temperature [degC]": data.t_in_degc}
    drops = {
        "steady": data.t_in_degc + 273.15 - wtp.simulate_many(case, rows).bottomhole_temperature_k,
        "in time": in_time(case),
        f"in time, with a fitted {fit.parameters.value[0]:.0f} J/kg/K": in_time(fit.case),
    }
    half_hour = (data.time_s / (HOUR / 2)).round() / 2
    for name, found in drops.items():
        error = 100 * (found.groupby(half_hour).mean() / drop.groupby(half_hour).mean() - 1)
        error = error.loc[1.0:]
        print(
            f"Beier, {name}: heat loss {error[1.0]:+.1f} % at 1 h and {error[3.0]:+.1f} % at 3 h; "
            f"by the half hour from 1 h on, {error.min():+.1f} to {error.max():+.1f} %"
        )


def decatur(folder):
    """Rate and wellhead temperature are given, with the gauge's pressure or else with an IPR."""
    data = pd.read_csv(folder / "wells/decatur_ccs1_shutin_hourly.csv", comment="#")
    walls = {"4.5 in": "steel", "8.681 in": "water", "9.625 in": "steel", "12.25 in": "cement"}
    layers = [{"material": material, "outer_diameter": size} for size, material in walls.items()]
    geotherm = [["0 ft", "55 degF"], ["4917 ft", "103.6 degF"], ["7061 ft", "122.5 degF"]]
    case = {
        "name": "Decatur CCS1",
        "fluid": {"composition": {"CO2": 1}},
        "well": {
            "depth": "6325 ft",
            "section": [{"bottom": "6325 ft", "inner_diameter": "3.958 in", "layers": layers}],
        },
        "formation": {
            "temperature": geotherm,
            "conductivity": "2.4 W/m/K",
            "diffusivity": "1e-6 m2/s",
        },
        "flow": {
            "direction": "injection",
            "mass_rate": "43 t/h",
            "bottomhole_pressure": "3300 psig",
            "inlet_temperature": "76 degF",
        },
    }
    hourly = pd.DataFrame(
        {
            "time [h]": data.hour,
            "flow.mass_rate [t/h]": data.rate_t_h.where(data.rate_t_h > 0.2, 0.0),
            "flow.bottomhole_pressure [psig]": data.p_6325ft_psi,
            "flow.inlet_temperature [degF]": data.wht_degf,
            "measured.bottomhole_temperature [degF]": data.t_6325ft_degf,
            "measured.wellhead_pressure [psig]": data.whp_psi,
        }
    )
    spans = {"all": (0, 367), "shut-in": (203, 332), "shut-in and restart": (203, 352)}

    def print_errors(title, case, table, days):
        """The well injects for so many days before the record, as in its first hour."""
        inputs = table.drop(columns=table.filter(like="measured").columns)
        before = inputs.iloc[: min(days, 1)].assign(**{"time [h]": data.hour[0] - 24 * days})
        run = wtp.simulate_transient(case, pd.concat([before, table], ignore_index=True))
        hour = run.series.time_s / HOUR - 24 * days + data.hour[0]
        print(f"Decatur, {title}, after {days} d. {run.summary.get('stopped_because', '')}")
        for column, error in run.series.filter(like="residual").items():
            error = error / 1e5 if column.endswith("_pa") else error
            sizes = (
                f"{name} {error[hour.between(*s)].abs().mean():.2f}" for name, s in spans.items()
            )
            worst = error[hour.between(*spans["shut-in"])].abs().max()
            print(
                f"  {column}, K or bar: {', '.join(sizes)}; bias {error.mean():+.2f}; "
                f"worst in the shut-in {worst:.2f}",
                flush=True,
            )

    for days in (0, 30, 365):
        print_errors("the gauge's pressure given", case, hourly, days)

    # A straight IPR through the last hour of the shut-in and the mean of the day before it.
    at_rest, flowing = data.p_6325ft_psi[331], data[data.hour.between(178, 201)].mean()
    index = flowing.rate_t_h / 3.6 / (flowing.p_6325ft_psi - at_rest)
    zone = {"top": "6320 ft", "bottom": "6325 ft", "reservoir_pressure": f"{at_rest} psig"}
    with_ipr = case | {"zone": [zone | {"productivity_index": f"{index} kg/s/psi"}]}
    with_ipr["flow"] = {key: value for key, value in case["flow"].items() if "pressure" not in key}
    rates_only = hourly.drop(columns="measured.bottomhole_temperature [degF]").rename(
        columns={"flow.bottomhole_pressure [psig]": "measured.bottomhole_pressure [psig]"}
    )
    print_errors("by an IPR", with_ipr, rates_only, 30)


def dutch(folder):
    """Two geothermal well tests. Only the pump's gauge is fitted: the pump's motor warms it."""
    keys = ["formation.conductivity", "gauge.esp.temperature_offset"]
    for name in ("nlw", "hag"):
        case = wtp.load_case(folder / f"dutch/{name}.toml")
        schedule = pd.read_csv(folder / f"dutch/{name}.schedule.csv")
        hours, rate = schedule["time [h]"], schedule["flow.water_rate [m3/h]"]
        shut_in = hours[rate[rate > 0].index[-1] + 1]
        _print_gauge_errors(f"{name}, nothing fitted", case, schedule, shut_in)
        pumped_case, pumped_schedule = _with_pump(case, schedule)
        most = pumped_schedule["pump.pressure_rise [bar]"].max()
        title = f"{name}, nothing fitted, with a pump of up to {most:.0f} bar"
        _print_gauge_errors(title, pumped_case, pumped_schedule, shut_in)

        if "flow.wellhead_pressure [bara]" in schedule:  # Only that well's pressures are measured.
            _print_pressures_by_ipr(name, case, schedule, shut_in)

        pump, readings = "measured.esp_temperature [degC]", schedule.filter(like="measured")
        inputs = schedule.drop(columns=readings.columns)
        for span, first in (("the whole test", -1.0), ("the shut-in", shut_in)):
            table = inputs.assign(**{pump: readings[pump].where(hours > first)})
            fit = wtp.calibrate(case, table, keys, holdout=0, transient=True)
            conductivity, offset = fit.parameters.value
            title = f"{name}, fitted to {span}: {conductivity:.2f} W/m/K, offset {offset:+.1f} K"
            _print_gauge_errors(title, fit.case, schedule, shut_in)


def _print_pressures_by_ipr(name, case, schedule, shut_in_hour):
    """The rates alone are given. The IPR is a line through the first reading and the last of flow.

    The rates were themselves taken from the drawdown, so only the shut-in is a test.
    """
    given = "flow.wellhead_pressure [bara]"
    bottom = case.problem.well.bottom
    series = wtp.simulate_transient(case, schedule, [1.0, shut_in_hour * HOUR]).series
    at_rest, flowing = series.bottomhole_pressure_pa
    zone = {
        "top": f"{bottom - 1} m",
        "bottom": f"{bottom} m",
        "reservoir_pressure": f"{at_rest} Pa",
    }
    zone["productivity_index"] = f"{series.mass_rate_kg_s[1] / (at_rest - flowing)} kg/s/Pa"
    changes = {"zone": [zone], "flow.wellhead_pressure": None, "flow.inlet_temperature": None}
    table = schedule.rename(columns={given: "measured.wellhead_pressure [bara]"})
    series = wtp.simulate_transient(case.replace(changes), table).series
    error = series.wellhead_pressure_residual_pa[series.time_s > shut_in_hour * HOUR].dropna() / 1e5
    print(
        f"{name}, by an IPR: the pump's pressure through the shut-in {error.abs().mean():.2f} bar "
        f"on average, {error.abs().max():.2f} at worst, {error.iloc[-1]:+.2f} at the end; "
        f"the drawdown was {(at_rest - flowing) / 1e5:.1f} bar"
    )


def _with_pump(case, schedule):
    """The well with a pump 10 m below its gauge, which so reads all of the pump's heat.

    The pump lifts the brine from its intake to 5 bara at the surface, with an efficiency of 0.55
    that includes its motor's. Neither figure is published.
    """
    gauge_md, brine = case.problem.well.top, case.problem.fluid.standard_density
    series = wtp.simulate_transient(case, schedule).series
    seconds = schedule["time [h]"] * HOUR
    intake = np.interp(seconds, series.time_s, series.gauge_esp_pressure_pa)
    discharge = 5e5 + brine * 9.81 * float(case.problem.well.trajectory.tvd_at(np.array(gauge_md)))
    changes = {
        "pump": {"depth": f"{gauge_md + 10} m", "pressure_rise": "0 bar", "efficiency": 0.55}
    }
    if "flow.wellhead_pressure [bara]" in schedule:  # That is the intake's pressure.
        schedule = schedule.rename(
            columns={"flow.wellhead_pressure [bara]": "flow.pressure [bara]"}
        )
        changes |= {"flow.pressure": "33 bara", "flow.pressure_depth": f"{gauge_md + 11} m"}
    rise = {"pump.pressure_rise [bar]": (discharge - intake).clip(0) / 1e5}
    return case.replace(changes), schedule.assign(**rise)


def _print_gauge_errors(title, case, schedule, shut_in_hour):
    series = wtp.simulate_transient(case, schedule).series
    in_last_hour = (series.time_s / HOUR).between(shut_in_hour - 1, shut_in_hour)
    print(title)
    for column, error in series.filter(like="residual").items():
        at_rest = error[series.time_s > shut_in_hour * HOUR].dropna()
        print(
            f"  {column}: through the shut-in {at_rest.abs().mean():.2f} K on average, "
            f"{at_rest.abs().max():.2f} at worst, bias {at_rest.mean():+.2f}; "
            f"whole test {error.abs().mean():.2f} K; "
            f"bias in the last hour of flow {error[in_last_hour].mean():+.2f} K",
            flush=True,
        )


def volve(folder):
    """The well's first 480 days: fit the first half, and predict the second."""
    folder = folder / "volve"
    days = pd.read_csv(folder / "F-12_daily.csv").iloc[:480]
    days = days.assign(AVG_WHP_P=days.AVG_WHP_P.where(days.AVG_WHP_P > 5))  # a gauge that fails
    steady_case = validate_volve.well(folder).replace(
        {
            "fluid.model": "black-oil",
            "columns.AVG_DOWNHOLE_TEMPERATURE": "flow.inlet_temperature [degC]",
        }
    )
    walls = {"7 in": "steel", "8.535 in": "brine", "9.625 in": "steel", "12.25 in": "cement"}
    layers = [{"material": material, "outer_diameter": size} for size, material in walls.items()]
    places = {"54.9 m": "air", "146 m": "sea", validate_volve.GAUGE_DEPTH: "formation"}
    sections = [
        {
            "bottom": bottom,
            "inner_diameter": "6.23 in",
            "surroundings": around,
            "layers": layers[:3],
        }
        for bottom, around in places.items()
    ]
    sections[-1]["layers"] = layers
    case = steady_case.replace({"well.section": sections, "flow.time": "1 y"})
    first, offset = days.iloc[: len(days) // 2], "gauge.wellhead.temperature_offset"
    whole = days.index.isin(validate_volve.steady_days(folder).index)
    flowed = (days.ON_STREAM_HRS > 0) & (days.BORE_OIL_VOL > 0)
    later = days.index >= len(first)

    def score(title, error):
        print(f"Volve, {title}")
        for name, rows in {"steady days": whole, "other flowing days": flowed & ~whole}.items():
            halves = (error[rows & half].dropna().abs() for half in (~later, later))
            sizes = " and ".join(f"{half.mean():.2f} K on {len(half)}" for half in halves)
            print(f"  {name}, fitted and predicted: {sizes}", flush=True)

    residual = "gauge_wellhead_temperature_residual_k"
    fit = wtp.calibrate(steady_case, first, ["well.section.0.u_value", offset], holdout=0)
    u_value, offset = fit.parameters.value
    score(
        f"steady, {u_value:.1f} W/m2/K, offset {offset:+.1f} K",
        wtp.simulate_many(fit.case, days)[residual],
    )
    # While it is shut in, the wellhead's gauges read the weather and a line that is bled down.
    days = days.assign(**{name: days[name].where(flowed) for name in ("AVG_WHT_P", "AVG_WHP_P")})
    run = wtp.simulate_transient(case, days, depths=[0.0])
    print(run.summary.get("stopped_because", ""), end="")
    series = run.series.dropna(subset=residual)
    day = np.ceil(series.time_s / DAY).astype(int) - 1
    dates = pd.to_datetime(days.DATEPRD)
    by_day = pd.Series(series[residual].to_numpy(), day)
    error = (dates - dates[0]).dt.days.map(by_day)
    low = error[whole & ~later].mean()
    score(f"in time, offset {-low:+.1f} K", error - low)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    warnings.simplefilter("ignore", wtp.WtpWarning)
    for check in (beier, decatur, dutch, volve):
        if check.__name__ in sys.argv[2:] or len(sys.argv) == 2:
            check(Path(sys.argv[1]))
