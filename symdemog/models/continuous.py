"""A life table in continuous age, and what it shares with random growth."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from symdemog.errors import InputError, quoted
from symdemog.formula.case import Case
from symdemog.models.age_classes import LIKE_AGE
from symdemog.models.base import Details, LifeHistory, SympySymbols
from symdemog.models.constraints import Constraint, Fault, required
from symdemog.notation import printer
from symdemog.notation.reading import located, read_name, read_term
from symdemog.terms.calculus import derivative
from symdemog.terms.core import INFINITY, ONE, ZERO, Term, num, sym
from symdemog.terms.functions import Call
from symdemog.terms.jumps import has_jump, in_steps
from symdemog.terms.walk import mentions, replaced, symbols

_SLACK = num(Fraction(1, 10**12))  # so that a rate that underflows to zero is not in doubt
_NUDGE = Fraction(1, 3 * 10**6)  # off a round age, since a step has no value where it jumps

# Where a rate is looked at: in shares of a finite span of ages, or in strides along an endless one.
_SHARES = [Fraction(k, 64) for k in (1, *range(2, 63, 4), 63)]
_STRIDES = [Fraction(3 ** (k % 2) * 2 ** (k // 2), 2 ** (k % 2) * 8) for k in range(21)]
_NEAR_STRIDES = 8  # within which a rate must have a value
_FAR = (256, 1024, 4096)


class InContinuousTime(LifeHistory):
    continuous = True
    needed_by = "is for a model in continuous age; see project."
    max_age: Term

    def refuse_clash(self, constants: Sequence[Term], details: Details) -> None:
        """A variable cannot have a value, nor stand in what is the same throughout life."""
        values = details.values
        given = [read_name(key) for key in values] if isinstance(values, Mapping) else []
        for name in self.variables:
            if name in given or any(mentions(term, sym(name)) for term in constants):
                raise InputError(
                    f"{quoted(name)} is the variable here, and cannot be a parameter too. "
                    "Rename the parameter, or choose another variable with variable=."
                )


def read_rate(what: str, given: object, own_symbols: SympySymbols) -> Term:
    with located(what):
        return in_steps(read_term(given, own_symbols))


def read_limit(what: str, given: object, own_symbols: SympySymbols) -> Term:
    if given is None or str(given).lower() in ("inf", "oo", "infinity", "∞"):
        return INFINITY
    return read_rate(what, given, own_symbols)


class ContinuousHistory(InContinuousTime):
    """It has either ``survivorship`` or ``hazard``. The arguments are those of the public class."""

    def __init__(
        self,
        survivorship: object,
        hazard: object,
        fertility: object,
        ages: Sequence[object],
        max_age: object,
        variable: object,
        details: Details,
        own_symbols: SympySymbols,
    ) -> None:
        if (survivorship is None) == (hazard is None):
            raise InputError("Give either the survivorship l(a) or the hazard, and not both.")
        if not isinstance(ages, list | tuple) or len(ages) != 2:
            raise InputError(f"The ages are the first and last fertile one, not {quoted(ages)}.")
        self.survivorship = self.hazard = None
        if hazard is None:
            self.survivorship = life = read_rate("Survivorship", survivorship, own_symbols)
        else:
            self.hazard = life = read_rate("Hazard", hazard, own_symbols)
        self.fertility = read_rate("Fertility", fertility, own_symbols)
        self.first_age = read_rate("First age", ages[0], own_symbols)
        last_age = read_limit("Last age", ages[1], own_symbols)
        self.max_age = read_limit("Greatest age", max_age, own_symbols)
        self.last_age = self.max_age if last_age is INFINITY else last_age
        self.variable = read_name(variable)
        self.variables = (self.variable,)
        limits = [self.first_age, self.last_age, self.max_age]
        self.refuse_clash(limits, details)
        super().__init__([life, self.fertility, *limits], own_symbols, details)

    def constraints(self, case: Case) -> Iterator[Constraint]:
        # A parameter that is out of its range is a plainer cause than the rate that it spoils.
        yield from self.range_constraints(self.scope.names)
        yield from self.rate_constraints(case)

    def rate_constraints(self, case: Case) -> Iterator[Constraint]:
        first, last = self.first_age, self.last_age
        yield required(first, ">=", "The first fertile age", "is negative")
        if last is not INFINITY:
            yield required(last - first, ">", "The last fertile age", "is not after the first")
        if self.max_age is not INFINITY:
            yield required(self.max_age - last, ">=", "The last fertile age", "is past max_age")
        yield from self._sampled(
            self.fertility, first, last, case, "Fertility", "is negative at age {}."
        )
        yield from self.life_constraints(last, case)

    def life_constraints(self, until: Term, case: Case) -> Iterator[Constraint]:
        """Survivorship must stay positive and never rise, up to an age."""
        life, age = self.survivorship, sym(self.variable)
        rises, advice = "rises at age {}, and cannot.", " If life ends before then, give max_age."
        if life is None:
            checks = [(self.hazard or ZERO, "The hazard", "is negative at age {}.")]
        elif type(life) is Call and life.name == "exp":
            checks = [(-derivative(life.args[0], age), "Survivorship", rises)]
        else:
            checks = [
                (life, "Survivorship", "is negative at age {}." + advice),
                (-derivative(life, age), "Survivorship", rises + advice),
            ]
        for term, subject, wrong in checks:
            yield from self._sampled(term, ZERO, until, case, subject, wrong)

    def _sampled(
        self, term: Term, low: Term, high: Term, case: Case, subject: str, wrong: str
    ) -> Iterator[Constraint]:
        """That ``term`` is not negative, at about twenty ages."""

        def at(ages: Sequence[Term]) -> dict[Term, Term]:
            variable, nudge = sym(self.variable), _NUDGE if has_jump([term]) else 0
            return {replaced(term, {variable: age + nudge}) + _SLACK: age for age in ages}

        def explain(age: Term, fault: Fault) -> str:
            words = "has no value at age {}." if fault is Fault.NO_VALUE else wrong
            return f"{subject} {words.format(printer.text(case.exact([age])[0]))}"

        if high is not INFINITY:
            samples = at([low + (high - low) * share for share in _SHARES])
        else:
            # Far enough out, a term such as exp(exp(a)) cannot be evaluated.
            samples = at([low + stride for stride in _STRIDES])
            farther = list(samples)[_NEAR_STRIDES:]
            for sample, sign in zip(farther, case.signs(farther), strict=True):
                if sign != sign:
                    del samples[sample]
            # Farther still, only a fault is recorded, since a pass may be beyond floats.
            farthest = at([low + stride for stride in _FAR])
            for sample, value in zip(farthest, case.floats(list(farthest)) or [], strict=False):
                if value.real < 0:
                    samples[sample] = farthest[sample]
        for sample, age in samples.items():
            yield Constraint(sample, ">=", None, partial(explain, age))
            yield Constraint(sample - _SLACK, None, ">=", partial(explain, age), is_spot_check=True)

    def remark(self, case: Case) -> None:
        rates = [self.survivorship or ONE, self.hazard or ONE, self.fertility]
        names = {symbol.name for symbol in symbols(rates)}
        if self.variable not in names:
            for name in sorted(names.intersection(LIKE_AGE)):
                case.note(
                    f"{quoted(name)} is a parameter here, the same throughout life. Age is "
                    f"{quoted(self.variable)}, unless you name another variable."
                )
        born = replaced(self.survivorship or ONE, {sym(self.variable): ZERO})
        if (values := case.floats([born])) and abs(values[0] - 1) > 1e-9:
            case.note(
                f"Survivorship at age 0 is {values[0]:.6g}, and is used as given. If it counts a "
                "cohort, divide it by that."
            )

    def with_rates(self, mapping: Mapping[Term, Term], own_symbols: SympySymbols) -> LifeHistory:
        def new(term: Term | None) -> Term | None:
            return None if term is None or term is INFINITY else replaced(term, mapping)

        ages, oldest = [new(self.first_age), new(self.last_age)], new(self.max_age)
        survivorship, hazard, fertility = map(new, (self.survivorship, self.hazard, self.fertility))
        return ContinuousHistory(
            survivorship, hazard, fertility, ages, oldest, self.variable, Details(), own_symbols
        )

    def file_form(self) -> tuple[str, dict[str, Any]]:
        return "continuous", {
            "variable": self.variable,
            "survivorship": self.survivorship,
            "hazard": self.hazard,
            "fertility": self.fertility,
            "ages": [self.first_age, self.last_age],
            "max_age": None if self.max_age is INFINITY else self.max_age,
        }
