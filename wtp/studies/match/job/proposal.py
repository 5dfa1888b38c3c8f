"""Zones for a case that has none, from an injector's warm-back or a producer's flowing pass."""

import numpy as np

from wtp.case.case import Case
from wtp.errors import ErrorCode, InputError
from wtp.studies.match.cold_spots import ColdSpot, cold_spots
from wtp.studies.match.job.model import MultiPassModel
from wtp.studies.match.readings import LogReadings
from wtp.studies.match.steady.entries import MAX_ZONES, with_proposed_zones, zone_edges

_UPPER_PART = 0.25  # of a pass, which is taken to show the warm-back between zones


def with_zones_from_passes(model: MultiPassModel, shift: float) -> tuple[Case, list[str]]:
    """The model's case with the zones that its passes show, and the keys to fit for them."""
    case, main_flow = model.case, model.main_flow({})
    md = model.md + shift
    if not main_flow.problem.injection:
        starts = np.array([each.start_time for each in model.passes])
        is_flowing = [
            not model.in_warm_back[model.pass_numbers == n].all() for n in range(len(starts))
        ]
        if not any(is_flowing):
            raise _none_shown("a producer's shut-in passes do not show where they are")
        number = np.where(is_flowing, abs(starts - main_flow.end), np.inf).argmin()
        rows = model.pass_numbers == number
        return with_proposed_zones(
            case, LogReadings(md[rows], model.logged[rows]), main_flow.problem
        )
    if not model.in_warm_back.any():
        raise _none_shown("an injector's flowing passes do not show where they are")

    # With no zones, the modelled well takes all of its fluid at its bottom.
    field = model.temperature_field({})
    cold = model.read(field, {}, shift) - model.logged
    cold *= 1 if model.cools_the_rock({}) else -1
    best: list[ColdSpot] = []
    for number in np.unique(model.pass_numbers[model.in_warm_back]):
        rows = model.pass_numbers == number
        upper = cold[rows][: max(int(_UPPER_PART * rows.sum()), 1)]
        spots = cold_spots(md[rows], cold[rows] - np.median(upper))[:MAX_ZONES]
        best = max(best, spots, key=lambda each: (len(each), sum(spot.cold for spot in each)))
    best = sorted(spot for spot in best if spot.bottom > spot.top)
    if not best:
        raise _none_shown("no depth of the warm-back stands out from those above it")

    volumes = np.array([(spot.bottom - spot.top) * spot.cold for spot in best])
    zones, keys = [], []
    for index, (spot, volume) in enumerate(zip(best, volumes, strict=True)):
        edges, edge_keys = zone_edges(case, index, spot.top, spot.bottom, np.sort(md))
        zones.append({"name": f"zone {index + 1}", "share": volume / volumes.sum(), **edges})
        keys += [f"zone.{index}.share", *edge_keys]
    return case.replace({"zone": zones}), keys


def _none_shown(reason: str) -> InputError:
    return InputError(
        f"The case has no zones, and {reason}. Add a [[zone]] for each, or name other keys in fit.",
        code=ErrorCode.MISSING_INPUT,
    )
