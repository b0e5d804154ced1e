"""The sections of the main report for a density-dependent model."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from symdemog.analysis.density.attractors import attractor
from symdemog.analysis.density.equilibrium import Equilibrium, equilibria, invasion_number
from symdemog.analysis.matrix.growth import euler_lotka
from symdemog.analysis.perturbation import elasticity, sensitivity
from symdemog.errors import SymdemogError
from symdemog.formula.formula import Formula
from symdemog.models.density import DensityHistory
from symdemog.report.documents import summary
from symdemog.report.documents.builder import Report
from symdemog.report.documents.document import Math, Piece, Table, Value
from symdemog.report.documents.sections import MODEL_SECTIONS, Section, sections_of
from symdemog.terms.core import sym

_MOST_STAGES = 4  # for stability conditions that are still worth reading


def _given(formula: Formula) -> Callable[[DensityHistory], Formula]:
    return lambda model: formula


def _equilibria(report: Report[DensityHistory]) -> list[tuple[str, Equilibrium]]:
    try:
        points = report.kept(equilibria)
    except SymdemogError as error:
        report.explain(error)
        return []
    if not points:
        report.say("At these values there is no equilibrium but extinction.")
    if len(points) == 1:
        return [("the equilibrium", points[0])]
    return [(f"equilibrium {k}", point) for k, point in enumerate(points, 1)]


def _summary(report: Report[DensityHistory]) -> None:
    """Whether a rare population grows, and where it can settle."""
    if not report.numeric:
        summary.graph(report)
        _invasion(report)
        return
    report.heading("Summary")
    answers = summary.Answers(report)
    rows: list[list[Piece]] = [
        [Math(answers.label(invasion_number)), value, "a rare population grows if this is above 1"]
        for value in answers.values(invasion_number)
    ]
    abundances: dict[str, Sequence[Piece]] = {}
    for name, point in _equilibria(report):
        stable = "stable" if point.is_stable else "not stable"
        densities = answers.values(_given(point.density))
        for density, value in zip(report.model.weights, densities, strict=False):
            rows.append([Math(sym(density)), value, f"the density at {name}, which is {stable}"])
        if values := answers.values(_given(point)):
            abundances[f"number at {name}"] = values
    if rows:
        report.add(Table(["", "", ""], rows))
    if abundances and len(report.model.stages) > 1:
        by_stage = zip(report.model.stages, *abundances.values(), strict=True)
        report.add(Table(["stage", *abundances], list(by_stage)))
    summary.graph(report)
    answers.say_notes()


def _at_fixed_density(model: DensityHistory) -> Formula:
    return euler_lotka(model.inner)


def _invasion(report: Report[DensityHistory]) -> None:
    report.heading("Growth and invasion")
    intro = "With density held fixed, the Euler–Lotka equation is"
    report.show(_at_fixed_density, intro, valued=False)
    report.show(invasion_number, "A rare population grows if this is above 1:")


def _structure(report: Report[DensityHistory]) -> None:
    report.heading("Equilibria")
    for name, point in _equilibria(report):
        show = partial(report.show, subject=name)
        show(_given(point.density), f"At {name}, λ is 1. Its density is")
        show(_given(point), f"The abundances at {name}:")
        if len(point) <= _MOST_STAGES:
            show(_given(point.jacobian), f"The Jacobian at {name}:")
            show(_given(point.stability), f"For stability, {name} needs all of these above 0:")
        if report.numeric:
            report.say(
                f"At these values {name} is {'stable' if point.is_stable else 'not stable'}."
            )
    if report.numeric:
        try:
            outcome = attractor(report.model)
        except SymdemogError as error:
            report.explain(error)
            return
        ending = {
            "extinction": "dies out",
            "fixed point": "settles at a fixed point",
            "cycle": f"settles into a cycle of {outcome.period} steps",
            "undetermined": "had not settled when the run ended",
        }.get(outcome.kind, f"is {outcome.kind}")
        start = f"From one individual in each stage, the population {ending}."
        report.say(start, " Its largest Lyapunov exponent is ", Value(outcome.lyapunov, 3), ".")


def _sensitivity(report: Report[DensityHistory]) -> None:
    model, names = report.model, report.model.scope.names
    if not names:
        return
    for name, point in _equilibria(report):
        single = len(model.weights) == 1
        target, what = (point.density, "density") if single else (point.sum(), "size")
        report.heading(f"Sensitivity of {name}")
        slopes = sensitivity(model, names, target)
        if single and not report.show(
            _given(slopes), f"The {what} at {name} responds to each parameter:", subject=name
        ):
            continue
        if report.numeric:
            effects = zip(
                names,
                np.asarray(slopes.value()),
                np.asarray(elasticity(model, names, target).value()),
                strict=True,
            )
            rows: list[list[Piece]] = [
                [Math(sym(x)), Value(s, min(report.digits, 6)), Value(e, min(report.digits, 6))]
                for x, s, e in sorted(effects, key=lambda row: -float(f"{abs(row[2]):.9g}"))
            ]
            report.say(f"The effects on the {what} at {name}, ranked by elasticity:")
            report.add(Table(["parameter", "sensitivity", "elasticity"], rows))


@sections_of.register
def _under_density(model: DensityHistory) -> dict[str, Section]:
    return MODEL_SECTIONS | {
        "summary": _summary,
        "growth": _invasion,
        "structure": _structure,
        "sensitivity": _sensitivity,
    }
