"""How well a log was matched, and the warnings that say why not to believe a match."""

from collections.abc import Sequence

from wtp.case.case import Case
from wtp.errors import WtpWarning, warn
from wtp.flow.model.problem import Problem
from wtp.numerics.elementwise import Array
from wtp.studies.fitting.fit import Fit
from wtp.studies.fitting.residuals import Misfit
from wtp.studies.match.inputs import depth_range
from wtp.studies.match.unknowns import Diagnosis
from wtp.units import LENGTH, TEMPERATURE_CHANGE, System, show

_NEAR_A_ZONE = 2.0  # m: a reading this close counts as a reading at the zone
_MOST_SUSPECTS_NAMED = 2
_TRY = (
    "No single usual fault explains it. Check the rates and the completion, fit the heat loss, the "
    "reservoir pressures or the zones' depths, or narrow the window."
)


def headline(fit: Fit, system: System) -> str:
    rms = f"{show(fit.rms, TEMPERATURE_CHANGE, system, 2)} rms"
    if fit.misfit:
        return f"The model does not fit the log ({rms})"
    if fit.undetermined:
        return f"Matched within {rms}, but not uniquely"
    return f"Matched within {rms}"


def fit_warnings(
    fit: Fit,
    problem: Problem,
    matched_md: Array,
    *,
    diagnosis: Diagnosis | None = None,
    if_misfit: Sequence[str] = (),
    if_undetermined: Sequence[str] = (),
) -> list[str]:
    """The warnings about the fit itself, the gravest first.

    `matched_md` has the corrected depth of each residual. `if_misfit` and `if_undetermined` are
    sentences to add to those two warnings. A `diagnosis` takes the place of every other guess at
    the cause of a misfit.
    """
    warnings, advice = [], diagnosis and diagnosis.advice
    if fit.misfit:
        description = _describe_misfit(fit.misfit, matched_md, problem.unit_system)
        warnings.append(" ".join([description, *([advice] if advice else [_TRY, *if_misfit])]))
    elif advice:
        warnings.append(advice)
    if not fit.converged:
        warnings.append("The fit did not settle. Fit fewer keys, or give better first guesses.")
    warnings += fit.range_warnings()
    if fit.suspect_inputs and not advice:
        suspects = " and with ".join(fit.suspect_inputs[:_MOST_SUSPECTS_NAMED])
        warnings.append(
            f"The log seems to disagree with {suspects}. The intervals allow for that: correct it "
            "or fit it to narrow them."
        )
    is_commingled = not problem.injection and len(problem.zones) > 1
    if is_commingled and problem.rate.oil_volume_per_kg and (fit.misfit or fit.suspect_inputs):
        warnings.append(
            "A zone may also give another fluid than the case says, and no interval allows for "
            'that. Try fluid = "gas" or "water" in each zone in turn.'
        )
    if fit.undetermined and not fit.misfit:
        sentences = [
            fit.cannot_separate("The log"),
            fit.cannot_determine("The log"),
            *if_undetermined,
            "Go by the intervals, not by the best values.",
        ]
        warnings.append(" ".join(filter(None, sentences)))
    return warnings


def _describe_misfit(misfit: Misfit, matched_md: Array, system: System) -> str:
    rms = show(misfit.rms, TEMPERATURE_CHANGE, system, 2)
    peak = show(abs(misfit.peak), TEMPERATURE_CHANGE, system, 2)
    direction = "warm" if misfit.peak > 0 else "cold"
    depth = show(matched_md[misfit.row], LENGTH, system, 5)
    return (
        f"The model does not fit the log: it is {rms} rms off, and {peak} too {direction} at "
        f"{depth}. The intervals are widened, but the values may be wrong."
    )


def reading_warnings(
    problem: Problem,
    matched_md: Array,
    logged_md: Array,
    *,
    spike_count: int,
    usual_spike_count: float = 0.0,
) -> list[str]:
    """The warnings about readings that are missing or were left out.

    `matched_md` has the corrected depths that were fitted, and `logged_md` all those in the window.
    """
    warnings = []
    unlogged = []
    for zone in problem.zones:
        near = (matched_md >= zone.top - _NEAR_A_ZONE) & (matched_md <= zone.bottom + _NEAR_A_ZONE)
        if not near.any():
            unlogged.append(f'"{zone.name}"')
    if unlogged:
        noun = "zones" if len(unlogged) > 1 else "zone"
        warnings.append(f"The log has no readings at {noun} {', '.join(unlogged)}.")

    well = problem.well
    outside = (logged_md < well.top - 1e-3) | (logged_md > well.bottom + 1e-3)
    if outside.any():
        span = depth_range(well.top, well.bottom, problem.unit_system)
        warnings.append(f"Readings outside the well, {span}, are left out: {outside.sum():,}.")
    if spike_count > usual_spike_count:
        warnings.append(
            f"Readings taken for spikes are left out: {spike_count:,} of {len(matched_md):,}."
        )
    return warnings


def issue_warnings(warnings: Sequence[str | WtpWarning], case: Case) -> list[str]:
    """Issue the warnings. Returns their texts, and those from loading the case, each once."""
    for warning in warnings:
        warn(warning)
    return list(dict.fromkeys(str(warning) for warning in (*warnings, *case.notes)))
