"""First guesses of the zones' tops and bottoms, from where the logs show them.

In a warm-back the temperature passes a zone's edge within a metre or so. An edge that is further
off than that gives a search no slope. So the model is first slid along the logs, edge by edge.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from wtp.flow.model.problem import Problem
from wtp.numerics.elementwise import Array, BoolArray
from wtp.studies.fitting.residuals import white_noise
from wtp.studies.match.job.model import MultiPassModel
from wtp.studies.match.nuisance import (
    Nuisance,
    NuisanceKind,
    edge_depth,
    edge_key,
    unfitted_edges,
    with_edge_moved,
)
from wtp.studies.match.unknowns import SHIFT, ValuesByKey

_MOVES = np.linspace(-4.5, 4.5, 91)  # m from the case's edge
_WINDOW = 7.0  # m to each side of an edge. Edges that are closer together move as one.
_SHARP_WITHIN = 1.0  # m, to each side
_LEAST_STEP, _SIGNIFICANT = 1.0, 8.0  # K, and standard deviations of the noise
_MOST_LEFT = 0.25  # of the sum of squares about a straight line, once the edge is in place


class EdgeAlignment(NamedTuple):
    """The moves that put the zones' edges where the logs show them, in m deeper."""

    moves: dict[Nuisance, float]  # of the edges that are not fitted
    errors: dict[Nuisance, float]  # the same as errors of nuisance parameters; 1 m is one deviation
    first_guesses: dict[str, float]  # of the edges that are fitted, by key

    def apply(self, problem: Problem) -> Problem:
        for edge, deeper in self.moves.items():
            problem = with_edge_moved(problem, edge, deeper)
        return problem


def all_unfitted_edges(problem: Problem, fitted: Collection[str]) -> list[Nuisance]:
    return [edge for index in range(len(problem.zones)) for edge in unfitted_edges(index, fitted)]


def align_edges(
    model: MultiPassModel, values: ValuesByKey, fitted: Collection[str]
) -> EdgeAlignment:
    problem = model.main_flow(values).problem
    edges = all_unfitted_edges(problem, fitted)
    seen = _seen_moves(model, values, problem)
    first_guesses = {
        edge_key(edge): edge_depth(with_edge_moved(problem, edge, move), edge)
        for edge, move in seen.items()
        if edge not in edges
    }
    for number, zone in enumerate(problem.zones):  # An edge must not pass the case's other one.
        top, bottom = f"zone.{number}.top", f"zone.{number}.bottom"
        if first_guesses.get(top, zone.top) >= first_guesses.get(bottom, zone.bottom):
            first_guesses = {k: md for k, md in first_guesses.items() if k not in (top, bottom)}
    seen = {edge: move for edge, move in seen.items() if edge in edges}

    # An error in the log's depth would move all the edges alike, even those that do not show.
    # Unless a shift is fitted, that error takes its least-squares part of the moves. Its own
    # prior counts as one more observation, of no move, which is why the mean has one more term.
    shift_is_fitted = any(key.startswith(SHIFT) for key in fitted)
    common_move = 0.0 if shift_is_fitted else sum(seen.values()) / (len(seen) + 1)
    errors = {edge: move - common_move for edge, move in seen.items()}
    if common_move:
        errors[Nuisance(NuisanceKind.LOG_DEPTH)] = -common_move
    return EdgeAlignment(dict.fromkeys(edges, common_move) | seen, errors, first_guesses)


def _seen_moves(
    model: MultiPassModel, values: ValuesByKey, problem: Problem
) -> dict[Nuisance, float]:
    """How much deeper than in the case each edge lies, for those that show sharply."""
    field, md = model.temperature_field(values), model.corrected_md(values)
    if_moved = np.array([model.read(field, values, deeper=-move) for move in _MOVES.tolist()])
    steps = abs(np.subtract(*(model.read(field, values, side * _SHARP_WITHIN) for side in (1, -1))))

    edges = sorted(all_unfitted_edges(problem, ()), key=lambda edge: edge_depth(problem, edge))
    depths = np.array([edge_depth(problem, edge) for edge in edges])
    group_of = np.cumsum(np.diff(depths, prepend=-np.inf) > _WINDOW)
    nearest_group = group_of[abs(md[:, None] - depths).argmin(axis=1)] if edges else md
    moves: dict[Nuisance, float] = {}
    for group in np.unique(group_of):
        own = depths[group_of == group]
        is_near = (nearest_group == group) & (md > own[0] - _WINDOW) & (md < own[-1] + _WINDOW)
        windows = []
        for number, log_pass in enumerate(model.passes):
            rows = is_near & (model.pass_numbers == number)
            least_step = max(_LEAST_STEP, _SIGNIFICANT * white_noise(log_pass.temperature))
            if rows.sum() > 5 and steps[rows].max() > least_step:
                windows.append(rows)
        if (move := _best_move(md, model.logged, if_moved, windows)) is not None:
            moves |= {edge: move for edge, of in zip(edges, group_of, strict=True) if of == group}
    return moves


def _best_move(md: Array, logged: Array, if_moved: Array, windows: list[BoolArray]) -> float | None:
    """The move after which the model has the logs' shape, whatever its level, slope and size."""
    whole, explained = 0.0, np.zeros(len(_MOVES))
    for rows in windows:
        line = np.linalg.qr(np.c_[np.ones(rows.sum()), md[rows] - md[rows].mean()])[0]
        log, shapes = (each - each @ line @ line.T for each in (logged[rows], if_moved[:, rows]))
        whole += log @ log
        explained += np.maximum(shapes @ log, 0.0) ** 2 / ((shapes**2).sum(axis=1) + 1e-12)
    # Between two readings, a true jump could lie anywhere. The middle is taken.
    best = np.flatnonzero(explained >= explained.max() - 1e-3 * whole)
    if (
        not windows
        or explained.max() < (1 - _MOST_LEFT) * whole
        or {0, len(_MOVES) - 1} & set(best)
    ):
        return None
    return float(np.median(_MOVES[best]))
