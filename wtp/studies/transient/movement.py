"""How the fluid of a transient moves, in words: crossflow, the liquid level and the holdup."""

from wtp.flow.elements.liquid_level import LEVEL_KEY
from wtp.flow.model.shown_rate import shown_zone_rate
from wtp.studies.transient.rates import problem_at
from wtp.studies.transient.record import TransientRun, WellAtTime
from wtp.units import LENGTH, System, show

HOLDUP_KEY = "slow_flow_holdup_model"  # of the summary
# A crossflow counts from this share of the well's highest rate, and from this rate in kg/s.
_LEAST_SHARE, _LEAST_CROSSFLOW = 1e-5, 1e-6
_PUDDLE = 2.0  # m of liquid at the bottom of the well


def movement_findings(run: TransientRun, system: System) -> list[str]:
    lines = (_crossflow_line(run, system), _level_line(run, system), holdup_line(run))
    return [line for line in lines if line]


def _into_the_well(well: WellAtTime, zone_count: int) -> list[float]:
    """Each zone's rate. In a summary, an injector's counts into the zone."""
    sign = -1.0 if well.injection else 1.0
    return [sign * well.summary.get(f"zone_{n}_mass_rate_kg_s", 0.0) for n in range(zone_count)]


def _crossflow_line(run: TransientRun, system: System) -> str:
    """The last crossflow in a shut-in. What only fills the well, or drains it, is left out."""
    wells, zones = run.all_checks.wells, run.case.problem.zones
    highest_rate = max(well.summary["mass_rate_kg_s"] for well in wells)
    least = max(_LEAST_SHARE * highest_rate, _LEAST_CROSSFLOW)
    for well in reversed(wells):
        rates = _into_the_well(well, len(zones))
        giving = {zone.name: rate for zone, rate in zip(zones, rates, strict=True) if rate > least}
        taking = {
            zone.name: -rate for zone, rate in zip(zones, rates, strict=True) if rate < -least
        }
        if giving and taking and not well.summary["mass_rate_kg_s"]:
            mass_rate = min(sum(giving.values()), sum(taking.values()))
            rate = shown_zone_rate(problem_at(well, run), system).text(mass_rate, 3)
            source, sink = (" and ".join(f'"{name}"' for name in each) for each in (giving, taking))
            return (
                f"Crossflow: {rate} passes from {source} to {sink} in the shut-in well, at "
                f"{run.schedule.when(well.time)}."
            )
    return ""


def has_notable_level(run: TransientRun) -> bool:
    """Whether the well ever has a level that is more than a puddle at its bottom."""
    bottom = run.case.problem.well.bottom
    levels = (well.summary.get(LEVEL_KEY, bottom) for well in run.all_checks.wells)
    return min(levels) < bottom - _PUDDLE


def _level_line(run: TransientRun, system: System) -> str:
    if not has_notable_level(run):
        return ""
    wells = run.all_checks.wells
    last = next(well for well in reversed(wells) if LEVEL_KEY in well.summary)
    depth, when = show(last.summary[LEVEL_KEY], LENGTH, system, 4), run.schedule.when(last.time)
    if last is wells[-1]:
        return f"The liquid level ends at {depth}, at {when}."
    return f"The last liquid level is at {depth}, at {when}. The well has none after that."


def holdup_line(run: TransientRun) -> str:
    """Empty unless drift flux stood in for another holdup model in the flowing well."""
    wells = [well for well in run.all_checks.wells if well.replaced_holdup]
    if not wells:
        return ""
    return (
        "Where the gas is too slow to carry the liquid up, the holdup follows drift flux and not "
        f"{wells[0].replaced_holdup}, so the pressures can differ from a steady run's. This "
        f"concerns {run.span_of([well.time for well in wells])}."
    )
