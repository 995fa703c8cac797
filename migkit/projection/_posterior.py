"""The account's posterior: its centre, and the normal approximation there."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from migkit.projection._account_model import AccountModel
from migkit.projection._statements import LeastSquares

_MOST_STEPS = 60
_NEAR_ENOUGH = 0.05  # the squared length of the next step, in posterior standard deviations


@dataclass(frozen=True)
class Draws:
    parts: Mapping[str, np.ndarray]  # "population" and each flow, by draw, year, sex and age
    shared_errors: np.ndarray  # their logs, by draw and in the order of the model's priors


class NormalApproximation:
    """With J the Jacobian of the residuals at the centre, its covariance is the inverse of J'J.

    Attributes:
        centre: A point of the model: the logs of the unknowns, and then the effects.
        settled: Whether the search for the centre came to rest.
    """

    def __init__(self, model: AccountModel) -> None:
        self.model = model
        self.centre, self.settled = _find_centre(model)
        self._regression = LeastSquares(model.jacobian(self.centre))
        self._shared = list(model.shared_errors.values())

    def draw(self) -> Draws:
        """The coefficients of a regression of pure noise on J have just that covariance."""
        model = self.model
        random = np.random.default_rng(model.options.seed)
        noise = random.standard_normal((len(model.targets), model.options.draws))
        points = self.centre + self._regression.coefficients(noise).T
        return Draws(model.ledger.laid_out(model.unknowns_at(points)), points[:, self._shared])

    def covariance_with_shared_errors(self) -> np.ndarray:
        """With a row for each element of a point, and a column for each shared error."""
        unit_vectors = np.zeros((len(self.centre), len(self._shared)))
        if not self._shared:
            return unit_vectors
        unit_vectors[self._shared, range(len(self._shared))] = 1
        return self._regression.covariance_times(unit_vectors)


def _find_centre(model: AccountModel) -> tuple[np.ndarray, bool]:
    """The quasi-likelihood estimate, by Gauss–Newton steps, and whether they settled."""
    unknowns = slice(len(model.start))
    effects = slice(len(model.start), None)
    point = np.zeros(model.on_point.shape[1])
    point[unknowns] = model.start
    # Given the unknowns, the effects are linear, and so one regression finds them.
    point[effects] = -LeastSquares(model.on_point[:, effects]).coefficients(model.residuals(point))

    jacobian = model.jacobian(point, quasi_likelihood=True)
    for _ in range(_MOST_STEPS):
        regression = LeastSquares(jacobian)
        step = -regression.coefficients(model.residuals(point))
        point += step / max(1, np.abs(step[unknowns]).max())  # no log may move by more than 1

        # The last factorisation is near enough to judge how far is left, and saves another.
        jacobian = model.jacobian(point, quasi_likelihood=True)
        gradient = jacobian.T @ model.residuals(point)
        next_step = -regression.covariance_times(gradient)
        if ((jacobian @ next_step) ** 2).sum() < _NEAR_ENOUGH:
            return point + next_step, True
    return point, False
