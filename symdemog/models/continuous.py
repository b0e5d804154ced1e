"""A life table in continuous age."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from symdemog.errors import InputError, quoted
from symdemog.formula.case import Case
from symdemog.formula.scope import Values
from symdemog.models.base import LifeHistory, first_fault
from symdemog.notation import printer
from symdemog.notation.reading import located, read_name, read_term
from symdemog.terms.calculus import derivative
from symdemog.terms.core import INFINITY, ONE, ZERO, Term, num, sym
from symdemog.terms.functions import Call
from symdemog.terms.integration import mentions
from symdemog.terms.walk import replaced

_SLACK = num(Fraction(1, 10**12))  # so that a rate that underflows to zero is not in doubt
_SHARES = [Fraction(k, 64) for k in (1, *range(2, 63, 4), 63)]
_STRIDES = [Fraction(3 ** (k % 2) * 2 ** (k // 2), 2 ** (k % 2) * 8) for k in range(21)]
_FAR = (256, 1024, 4096)


class InContinuousTime(LifeHistory):
    _continuous = True

    def _read(self, what: str, given: Any, symbols: dict[str, Any]) -> Term:
        with located(what):
            return read_term(given, symbols)

    def _read_limit(self, what: str, given: Any, symbols: dict[str, Any]) -> Term:
        endless = given is None or str(given).lower() in ("inf", "oo", "infinity", "∞")
        return INFINITY if endless else self._read(what, given, symbols)

    def _refuse_clash(self, variables: Sequence[str], terms: Sequence[Term], values: Any) -> None:
        given = [read_name(key) for key in values] if isinstance(values, Mapping) else []
        for name in variables:
            if name in given or any(mentions(term, sym(name)) for term in terms):
                raise InputError(
                    f"{quoted(name)} is the variable here, and cannot be a parameter too. "
                    "Rename the parameter, or choose another variable with variable=."
                )

    def _unused(self, name: str) -> str:
        """``name``, with primes if a parameter has it."""
        while name in self._scope.names:
            name += "'"
        return name

    def _require(self, case: Case, terms: Mapping[Term, str], relation: str = ">=") -> None:
        if fault := first_fault(case, list(terms), relation):
            raise InputError(
                terms[fault[0]] if fault[1] else f"{terms[fault[0]]} Or it has no value."
            )


class ContinuousModel(InContinuousTime):
    """A life table in continuous age, whose growth obeys 1 = ∫ e^(−ra) l(a) m(a) da.

    Parameters
    ----------
    survivorship, hazard
        Either l(a), or the death rate μ(a), as an expression in the age ``a``.
    fertility
        m(a), the birth rate at age ``a``.
    ages
        The first and last fertile age. Either may be a parameter, and the last may be infinite.
    max_age
        The age that nobody outlives, if l(a) does not hold for ever.
    variable
        Another name for the age.

    Rates are checked at about twenty ages, not proved, to be non-negative, and l(a) not to rise.

    Examples
    --------
    >>> model = sd.ContinuousModel(hazard="mu", fertility="b", ages=("alpha", None))
    >>> print(sd.intrinsic_rate(model))
    r = lambertw(alpha b) / alpha - mu
      provided alpha > 0
    >>> round(sd.intrinsic_rate(model).value(b=2, alpha=3, mu=0.2), 12)
    0.277468258633
    """

    _kind = "continuous"
    _variable: str
    _survivorship: Term | None
    _hazard: Term | None
    _fertility: Term
    _first: Term
    _last: Term
    _max_age: Term

    def __init__(
        self,
        *,
        survivorship: Any = None,
        hazard: Any = None,
        fertility: Any = None,
        ages: Sequence[Any] = (0, None),
        max_age: Any = None,
        variable: Any = "a",
        values: Values | None = None,
        bounds: Values | None = None,
        name: str | None = None,
        source: str | None = None,
    ) -> None:
        if (survivorship is None) == (hazard is None):
            raise InputError("Give either the survivorship l(a) or the hazard, and not both.")
        if not isinstance(ages, list | tuple) or len(ages) != 2:
            raise InputError(f"The ages are the first and last fertile one, not {quoted(ages)}.")
        symbols: dict[str, Any] = {}
        what, given = ("Hazard", hazard) if survivorship is None else ("Survivorship", survivorship)
        life, births = self._read(what, given, symbols), self._read("Fertility", fertility, symbols)
        first, last = (
            self._read("First age", ages[0], symbols),
            self._read_limit("Last age", ages[1], symbols),
        )
        end = self._read_limit("Greatest age", max_age, symbols)
        self._set(_variable=read_name(variable), _fertility=births, _max_age=end)
        self._set(
            _survivorship=None if hazard is not None else life,
            _hazard=None if hazard is None else life,
        )
        self._set(_first=first, _last=end if last is INFINITY else last)
        self._refuse_clash([self._variable], [first, last, end], values)
        terms = [life, births, first, last, end]
        self._finish(terms, symbols, values, bounds, name, source, [self._variable])

    def _samples(
        self, term: Term, low: Term, high: Term, fault: str, case: Case
    ) -> dict[Term, str]:
        endless = high is INFINITY
        steps = _STRIDES if endless else _SHARES
        ages = [low + (ONE if endless else high - low) * step for step in steps]
        found = {replaced(term, {sym(self._variable): age}) + _SLACK: age for age in ages}
        if endless:  # far enough out, a term such as exp(exp(a)) cannot be evaluated
            signs = dict(zip(found, case.signs(list(found)), strict=True))
            found = {
                t: age for k, (t, age) in enumerate(found.items()) if signs[t] == signs[t] or k < 8
            }
            # Farther still, only a fault is recorded, since a pass may be beyond floats.
            far = {replaced(term, {sym(self._variable): low + k}) + _SLACK: low + k for k in _FAR}
            values = case.floats(list(far)) or []
            found |= {t: far[t] for t, x in zip(far, values, strict=False) if x.real < 0}
        return {t: fault.format(printer.text(case.exact([age])[0])) for t, age in found.items()}

    def _check_life(self, case: Case, until: Term) -> None:
        life, age = self._survivorship, sym(self._variable)
        advice = " If life ends before then, give max_age."
        if life is None:
            checks = [(self._hazard or ZERO, "The hazard is negative at age {}.")]
        elif type(life) is Call and life.name == "exp":
            checks = [(-derivative(life.args[0], age), "Survivorship rises at age {}, and cannot.")]
        else:
            checks = [(life, "Survivorship is negative at age {}." + advice)]
            checks += [
                (-derivative(life, age), "Survivorship rises at age {}, and cannot." + advice)
            ]
        for term, fault in checks:
            self._require(case, self._samples(term, ZERO, until, fault, case))

    def _check(self, case: Case) -> None:
        self._check_parameters(case, self._scope.names)
        self._require(case, {self._first: "The first fertile age is negative."})
        if self._last is not INFINITY:
            self._require(
                case,
                {self._last - self._first: "The last fertile age is not after the first."},
                ">",
            )
        if self._max_age is not INFINITY:
            self._require(
                case, {self._max_age - self._last: "The last fertile age is past max_age."}
            )
        fault = "Fertility is negative at age {}."
        self._require(case, self._samples(self._fertility, self._first, self._last, fault, case))
        self._check_life(case, self._last)

    def _remark(self, case: Case) -> None:
        born = replaced(self._survivorship or ONE, {sym(self._variable): ZERO})
        if (found := case.floats([born])) and abs(found[0] - 1) > 1e-9:
            case.note(
                f"Survivorship at age 0 is {found[0]:.6g}, and is used as given. If it counts a "
                "cohort, divide it by that."
            )

    def _form(self) -> tuple[str, dict[str, Any]]:
        return "continuous", {
            "variable": self._variable,
            "survivorship": self._survivorship,
            "hazard": self._hazard,
            "fertility": self._fertility,
            "ages": [self._first, self._last],
            "max_age": None if self._max_age is INFINITY else self._max_age,
        }
