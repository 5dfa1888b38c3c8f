"""Least squares in which the nuisance parameters may move within their usual errors."""

from dataclasses import dataclass

import numpy as np

from wtp.numerics.elementwise import Array
from wtp.studies.fitting.residuals import white_noise

# However many readings there are, a pattern in them counts as so many independent observations at
# most. None of those is taken to be more exact than the least error.
_INDEPENDENT_OBSERVATIONS = 100
_LEAST_OBSERVATION_ERROR = 0.03  # K


def noise_of(residuals: Array, model_error: float) -> float:
    """The noise of one reading, K, raised to allow for the error of the model."""
    readings_per_observation = len(residuals) / _INDEPENDENT_OBSERVATIONS
    observation_error = max(model_error / 2, _LEAST_OBSERVATION_ERROR)
    pattern_noise = observation_error * readings_per_observation**0.5
    return float(np.hypot(white_noise(residuals), pattern_noise))


@dataclass(frozen=True)
class NuisanceRegression:
    """The effects of the nuisance parameters over `noise`, by their singular values."""

    left: Array
    singular_values: Array
    right: Array
    noise: float  # K

    @classmethod
    def from_effects(cls, columns: Array, noise: float) -> "NuisanceRegression":
        left, singular_values, right = np.linalg.svd(columns / noise, full_matrices=False)
        return cls(left, singular_values, right, noise)

    def whitened(self, residuals: Array) -> Array:
        """The residuals, shrunk along each direction in which the nuisance parameters move them.

        With A their effects over the noise, this multiplies by (I + A A^T)^(-1/2). The sum of the
        squares then equals that of a fit of the parameters, with the penalty for moving them.
        Several sets of residuals are the rows of one array.
        """
        explained_fraction = 1 - 1 / np.hypot(1.0, self.singular_values)
        return residuals - (explained_fraction * (residuals @ self.left)) @ self.left.T

    def likeliest_errors(self, residuals: Array) -> Array:
        """The errors that best cancel the residuals, if each has a standard deviation of 1."""
        components = residuals @ self.left / self.noise
        return -(components * self.singular_values / (1 + self.singular_values**2)) @ self.right
