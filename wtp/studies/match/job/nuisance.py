"""The nuisance parameters of a logging run, and their effects on its readings.

They are those of a steady log, and also the rock's diffusivity, the zones' skin or rock, and each
pass's level and depth. Errors are in standard deviations.

The effect of a *linear* parameter is found once, and is simply scaled by its error. The error of a
*nonlinear* parameter is put into the simulations, and its effect is found again from there.
"""

from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import partial
from typing import TypeAlias

import numpy as np

from wtp.errors import WtpError
from wtp.flow.model.problem import Problem
from wtp.numerics.elementwise import Array
from wtp.studies.match.job.edges import all_unfitted_edges
from wtp.studies.match.job.model import MultiPassModel, ProblemChange, steady_tracks
from wtp.studies.match.nuisance import (
    EDGE_KINDS,
    Nuisance,
    NuisanceKind,
    UsualErrors,
    log_effects,
    pass_effects,
)
from wtp.studies.match.unknowns import ValuesByKey

NuisanceErrors: TypeAlias = Mapping[Nuisance, float]

# In standard deviations.
_ERROR_STEP = 0.5  # of a finite difference. Much less would be lost among the changes of the grid.
_EDGE_STEP = 0.15  # of the edge of a flooded zone, which is sharp
_MAX_CHANGE_IN_A_ROUND = 1.5
_MAX_SIMULATED_ERROR = 2.8

_BLUR = 0.3  # m: one deviation of the length over which a tool or a fibre averages, to each side


class TransientNuisances:
    """The nuisance parameters of the well as it is at these values of the unknowns."""

    def __init__(self, model: MultiPassModel, fitted: Collection[str], values: ValuesByKey) -> None:
        self.main_flow = model.move_edges(model.main_flow(values).problem)
        self._model = model
        self._fitted = fitted
        self._is_warm_back = self.main_flow.injection and bool(model.in_warm_back.any())
        self._usual_errors = UsualErrors(
            fitted=fitted, tracks=steady_tracks(self.main_flow), log_middle=float(model.md.mean())
        )
        self._parameters = self._parameters_of(self.main_flow)

    def errors_to_simulate(
        self, apparent: NuisanceErrors, simulated: NuisanceErrors
    ) -> dict[Nuisance, float]:
        """The next errors of the nonlinear parameters: a limited step towards the apparent ones."""
        errors = {}
        for parameter in self._parameters:
            if parameter not in apparent or self._is_linear(parameter):
                continue
            present = simulated.get(parameter, 0.0)
            limit = _MAX_CHANGE_IN_A_ROUND
            error = present + np.clip(apparent[parameter] - present, -limit, limit)
            errors[parameter] = float(np.clip(error, -_MAX_SIMULATED_ERROR, _MAX_SIMULATED_ERROR))
        return errors

    def change_for(self, errors: NuisanceErrors) -> ProblemChange:
        """The change that puts all these errors into a problem."""
        return partial(self._with_errors, errors=errors)

    def linear_effects(
        self, values: ValuesByKey, simulated: NuisanceErrors
    ) -> dict[Nuisance, Array]:
        """How the readings change (K) if a linear parameter is off by one deviation more."""
        linear = [parameter for parameter in self._parameters if self._is_linear(parameter)]
        return self._well_effects(linear, values, simulated)

    def nonlinear_effects(
        self, values: ValuesByKey, simulated: NuisanceErrors
    ) -> dict[Nuisance, Array]:
        """Likewise for the other parameters, and for the tool's, which cost no simulation."""
        nonlinear = [parameter for parameter in self._parameters if not self._is_linear(parameter)]
        effects = self._tool_effects(values)
        if self._is_warm_back:
            effects |= self._flooded_zone_effects(nonlinear, values, simulated)
        others = [parameter for parameter in nonlinear if parameter not in effects]
        return effects | self._well_effects(others, values, simulated)

    def _parameters_of(self, problem: Problem) -> list[Nuisance]:
        """The parameters that one period of the schedule has."""
        parameters = all_unfitted_edges(problem, self._fitted)
        of_steady_well = self._usual_errors.parameters(problem)
        parameters += [each for each in of_steady_well if each.kind not in EDGE_KINDS]
        if not any(key.startswith("formation.diffusivity") for key in self._fitted):
            parameters.append(Nuisance(NuisanceKind.DIFFUSIVITY))
        for index, zone in enumerate(problem.zones):
            if self.main_flow.injection:
                # A flooded zone warms back by the ratio of its rate to its own rock's conductivity.
                parameters.append(Nuisance(NuisanceKind.ZONE_CONDUCTIVITY, index))
            elif zone.share and zone.rock_sets_efficiency and zone.reservoir_pressure is not None:
                # The part of a producing zone's drawdown that is across a skin shows at once.
                parameters.append(Nuisance(NuisanceKind.SKIN, index))
        return parameters

    def _is_linear(self, parameter: Nuisance) -> bool:
        """All that shapes a warm-back is far from linear. A flowing log's zones are not."""
        is_of_a_zones_shape = parameter.kind in (*EDGE_KINDS, NuisanceKind.EVENNESS)
        return is_of_a_zones_shape and not self._is_warm_back

    def _with_errors(self, problem: Problem, errors: NuisanceErrors) -> Problem:
        # An uneven zone is split in two, which renumbers the zones after it. So the splits come
        # last, and begin with the last zone.
        splits = [each for each in self._parameters if each.kind is NuisanceKind.EVENNESS]
        others = [each for each in errors if each.kind is not NuisanceKind.EVENNESS]
        in_this_period = self._parameters_of(problem)
        for parameter in (*others, *reversed(splits)):
            if errors.get(parameter) and parameter in in_this_period:
                problem = self._usual_errors.with_error(problem, parameter, errors[parameter])
        return problem

    def _well_effects(
        self, parameters: list[Nuisance], values: ValuesByKey, simulated: NuisanceErrors
    ) -> dict[Nuisance, Array]:
        """Finite differences, each from one simulation. The model has the `simulated` errors."""
        base = self._model.predicted(values)
        effects = {}
        for parameter in parameters:
            step = _ERROR_STEP
            if (
                parameter.kind in EDGE_KINDS
            ):  # It moves into its zone, since the well may end there.
                step *= 1 if parameter.kind is NuisanceKind.ZONE_TOP else -1
            errors = {**simulated, parameter: simulated.get(parameter, 0.0) + step}
            try:
                changed = self._model.predicted_with_errors(values, self.change_for(errors))
            except WtpError:
                continue  # The well is at the limit of what it can carry.
            effects[parameter] = (changed - base) / step
        return effects

    def _flooded_zone_effects(
        self, parameters: list[Nuisance], values: ValuesByKey, simulated: NuisanceErrors
    ) -> dict[Nuisance, Array]:
        """A flooded zone shapes only the log beside it, so one simulation serves all the zones.

        An edge needs none, since it takes its part of the log along as it moves.
        """
        model, zones = self._model, self.main_flow.zones
        md, base = model.corrected_md(values), model.predicted(values)
        if not zones:
            return {}
        nearest = np.argmin([np.maximum(zone.top - md, md - zone.bottom) for zone in zones], axis=0)
        effects = {}
        for kind in (NuisanceKind.EVENNESS, NuisanceKind.ZONE_CONDUCTIVITY):
            own = [each for each in parameters if each.kind is kind]
            errors = {**simulated, **{each: simulated.get(each, 0.0) + _ERROR_STEP for each in own}}
            with suppress(WtpError):
                changed = model.predicted_with_errors(values, self.change_for(errors))
                for each in own:
                    effects[each] = (changed - base) / _ERROR_STEP * (nearest == each.zone)

        field = model.temperature_field(values)
        rise = model.read(field, values, -_EDGE_STEP) - model.read(field, values, _EDGE_STEP)
        for edge in (each for each in parameters if each.kind in EDGE_KINDS):
            zone = edge.zone_in(self.main_flow)
            shares = (1.0, 0.0) if edge.kind is NuisanceKind.ZONE_TOP else (0.0, 1.0)
            follows = np.interp(md, (zone.top, zone.bottom), shares) * (nearest == edge.zone)
            effects[edge] = follows * rise / (2 * _EDGE_STEP)
        return effects

    def _tool_effects(self, values: ValuesByKey) -> dict[Nuisance, Array]:
        model = self._model
        field = model.temperature_field(values)
        above, here, below = (model.read(field, values, side * _BLUR) for side in (-1, 0, 1))
        slope = (below - above) / (2 * _BLUR)
        effects = log_effects(self._fitted, slope)
        if self._is_warm_back:  # The edges, which are simulated, take up an error in the depth.
            effects.pop(Nuisance(NuisanceKind.LOG_DEPTH), None)
        effects[Nuisance(NuisanceKind.BLUR)] = (above + below) / 2 - here
        if len(model.passes) > 1:
            for number, log_pass in enumerate(model.passes):
                in_pass = (model.pass_numbers == number).astype(float)
                effects |= pass_effects(
                    self._fitted, slope, number, in_pass, tool_moves=log_pass.tool_moves
                )
        return effects
