"""Closed forms for breeding once, at a threshold, after Brownian or geometric Brownian growth.

In the coordinate in which growth is Brownian, with drift ν towards a threshold at distance d and
variance σ², the time T of first passage has E[exp(−qT)] = exp(d (ν − √(ν² + 2σ²q)) / σ²).
"""

from collections.abc import Sequence

from symdemog.analysis.continuous.diffusion.moments import covariance, is_geometric, split
from symdemog.analysis.continuous.transform import NO_OFFSPRING, Transform
from symdemog.errors import UndefinedError
from symdemog.formula.case import Case
from symdemog.models.diffusion import DiffusionHistory
from symdemog.terms.core import INFINITY, ONE, ZERO, Term, add, named, sym
from symdemog.terms.functions import call, exp, log, sqrt
from symdemog.terms.walk import mentions


class ByPassage(Transform):
    def __init__(self, model: DiffusionHistory, geometric: bool, label: str, case: Case) -> None:
        super().__init__(label, case)
        self.model, self.geometric, self.goal = model, geometric, model.threshold or ZERO
        unit = sym(model.variables[0]) if geometric else ONE
        drift, self.variance = (
            add(*(scale for scale, _ in split(term, [sym(model.variables[0])]) or []))
            for term in (model.drift[0] / unit, covariance(model, 0, 0) / unit**2)
        )
        self.side = 1 if case.holds(self.goal - model.start[0], ">", shown=True) else -1
        self.drift = self.side * (drift - self.variance / 2 if geometric else drift)
        self.offspring = model.at_state(model.fertility, [self.goal, *model.start[1:]])

    def _distance(self, start: Term) -> Term:
        far, near = (self.goal, start) if self.side > 0 else (start, self.goal)
        return log(far / near) if self.geometric else far - near

    def at_state(self, r: Term, state: Sequence[Term], case: Case) -> Term:
        discount = r + self.model.mortality
        if not case.holds(self.side * (self.goal - state[0]), ">=", shown=True):
            raise UndefinedError("That state is past the threshold.")
        square = self.drift**2 + 2 * self.variance * discount
        if not case.holds(square, ">=", shown=True):
            return INFINITY
        if case.holds(self.variance, ">"):
            decay = (sqrt(square) - self.drift) / self.variance
        elif case.holds(self.drift, ">"):  # the same, in the form that survives σ = 0
            decay = 2 * discount / (sqrt(square) + self.drift)
        else:
            return ZERO
        return self.offspring * exp(-self._distance(state[0]) * decay)

    def phi(self, r: Term, case: Case) -> Term:
        return self.at_state(r, self.model.start, case)

    def rate(self) -> Term:
        if not self.case.holds(self.offspring, ">"):
            raise UndefinedError(NO_OFFSPRING)
        decay = log(self.offspring) / self._distance(self.model.start[0])
        rho = named("rho", decay, headline=True)
        rising = self.drift + self.variance * rho
        if not self.case.holds(rising, ">=", shown=True) or not self.case.holds(
            self.variance + self.drift**2, ">"
        ):
            raise UndefinedError(
                "The equation 1 = φ(r) has no real root: so few ever reach the threshold that φ "
                "is below 1 wherever it converges."
            )
        return self.drift * rho + self.variance * rho**2 / 2 - self.model.mortality

    def closed(self) -> Term:
        return self.rate()

    def net_fertility(self, age: Term, case: Case) -> Term | None:
        """The density of offspring over age: an inverse Gaussian, thinned by mortality."""
        if not case.holds(self.variance, ">"):
            return None
        if not case.holds(age, ">"):
            return ZERO
        d, spread = self._distance(self.model.start[0]), 2 * self.variance * age
        thinning = exp(-((d - self.drift * age) ** 2) / spread - self.model.mortality * age)
        return self.offspring * d * thinning / (age * sqrt(call("pi") * spread))


def by_passage(model: DiffusionHistory, label: str, case: Case) -> ByPassage | None:
    states = [sym(name) for name in model.variables]
    moving = mentions(model.mortality, *states) or mentions(model.fertility, *states[1:])
    if moving or model.max_age is not INFINITY:
        return None
    if not mentions(model.drift[0], *states) and not mentions(covariance(model, 0, 0), *states):
        return ByPassage(model, False, label, case)
    ends = (model.start[0], model.threshold or ZERO)
    if is_geometric(model, 0) and all(case.holds(end, ">") for end in ends):
        return ByPassage(model, True, label, case)
    return None
