"""The sections of the main report for a density-dependent model."""

from collections.abc import Callable
from typing import Any

from symdemog.analysis.density.attractors import attractor
from symdemog.analysis.density.equilibrium import Equilibrium, equilibria, invasion_number
from symdemog.analysis.matrix.growth import euler_lotka
from symdemog.analysis.perturbation import elasticity, sensitivity
from symdemog.errors import SymdemogError
from symdemog.formula.formula import Formula
from symdemog.report.documents.document import Math, Piece, Table, Value
from symdemog.terms.core import sym

Report = Any  # the builder in ``derivation``, which calls these
_MOST_STAGES = 4  # for stability conditions that are still worth reading


def _given(formula: Formula) -> Callable[[Any], Formula]:
    return lambda model: formula


def _equilibria(report: Report) -> list[tuple[str, Equilibrium]]:
    try:
        found = equilibria(report.model)
    except SymdemogError as error:
        report.explain(error)
        return []
    if not found:
        report.say("At these values there is no equilibrium but extinction.")
    return [
        (f"equilibrium {k}" if found[1:] else "the equilibrium", x) for k, x in enumerate(found, 1)
    ]


def _invasion(report: Report) -> None:
    report.heading("Growth and invasion")
    intro = "With density held fixed, the Euler–Lotka equation is"
    report.show(lambda model: euler_lotka(model.inner), intro, valued=False)
    report.show(invasion_number, "A rare population grows if this is above 1:")


def _structure(report: Report) -> None:
    report.heading("Equilibria")
    for name, point in _equilibria(report):
        report.show(_given(point.density), f"At {name}, λ is 1. Its density is")
        report.show(_given(point), f"The abundances at {name}:")
        if len(point) <= _MOST_STAGES:
            report.show(_given(point.jacobian), f"The Jacobian at {name}:")
            report.show(
                _given(point.stability), f"For stability, {name} needs all of these above 0:"
            )
        if report.numeric:
            report.say(
                f"At these values {name} is {'stable' if point.is_stable else 'not stable'}."
            )
    if report.numeric:
        try:
            found = attractor(report.model)
        except SymdemogError as error:
            report.explain(error)
            return
        ending = {
            "extinction": "dies out",
            "fixed point": "settles at a fixed point",
            "cycle": f"settles into a cycle of {found.period} steps",
            "undetermined": "had not settled when the run ended",
        }.get(found.kind, f"is {found.kind}")
        start = f"From one individual in each stage, the population {ending}."
        report.say(start, " Its largest Lyapunov exponent is ", Value(found.lyapunov, 3), ".")


def _sensitivity(report: Report) -> None:
    model, names = report.model, report.model.scope.names
    for name, point in _equilibria(report) if names else ():
        single = len(model.weights) == 1
        target, what = (point.density, "density") if single else (point.sum(), "size")
        report.heading(f"Sensitivity of {name}")
        slopes = sensitivity(model, names, target)
        if single and not report.show(
            _given(slopes), f"The {what} at {name} responds to each parameter:"
        ):
            continue
        if report.numeric:
            found = zip(
                names, slopes.value(), elasticity(model, names, target).value(), strict=True
            )
            rows: list[list[Piece]] = [
                [Math(sym(x)), Value(s, min(report.digits, 6)), Value(e, min(report.digits, 6))]
                for x, s, e in sorted(found, key=lambda row: -float(f"{abs(row[2]):.9g}"))
            ]
            report.say(f"The effects on the {what} at {name}, ranked by elasticity:")
            report.document.blocks.append(Table(["parameter", "sensitivity", "elasticity"], rows))


SECTIONS: dict[str, Callable[[Report], None]] = {
    "growth": _invasion,
    "structure": _structure,
    "sensitivity": _sensitivity,
}
