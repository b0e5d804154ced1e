"""Where λ comes from: the Euler–Lotka curve, and the eigenvalues."""

import numpy as np

from symdemog.analysis.matrix import growth, structure
from symdemog.analysis.perturbation import main_rate
from symdemog.cautions import collected_cautions
from symdemog.errors import InputError
from symdemog.formula.formula import Formula
from symdemog.hints import FloatArray
from symdemog.models.public import ModelLike, history_of, is_model
from symdemog.report.hints import Axes
from symdemog.report.plots.canvas import BLUE, GUIDE, RED, Entry, canvas, legend
from symdemog.report.plots.lettering import number
from symdemog.report.plots.ranges import Span, read_span
from symdemog.report.quantities import variables

_HIGH, _LOW = 3.0, 0.25  # the curve is drawn between these, unless a span is given


def euler_lotka(model: ModelLike, *, span: Span | None = None, ax: Axes | None = None) -> Axes:
    """The curve φ(λ), and the root at which it falls through 1; in continuous time, φ(r).

    ``span`` is the first and last λ or r. Only the branch that holds the root is drawn: to the
    left of a pole the sum diverges, though its formula has a value.
    """
    model = history_of(model)
    phi = growth.euler_lotka(model)
    phi.value()  # where there is no such equation, this says why
    (name,) = variables(phi, model)
    root = float(main_rate(model)(model))
    symbol, level = ("r", 0) if model.continuous else (r"\lambda", 1)
    points = read_span(_window(phi, name, root, level) if span is None else span)
    if not points[0] <= root <= points[-1]:
        raise InputError(f"The span must hold the root, which is {root:.6g}.")
    left = points[points < root][::-1]
    rising = _branch(phi, name, left, 1)[::-1]
    falling = _branch(phi, name, points[len(left) :], -1)
    values = np.concatenate([np.full(len(left) - len(rising), np.nan), rising, falling])
    first_returns = any(isinstance(note, growth.FirstReturns) for note in phi.notes)
    with canvas(ax, title=model.name) as (ax, _):
        ax.plot(points[: len(values)], values, color=BLUE)
        ax.axhline(1, **GUIDE)
        ax.plot([root, root], [0, 1], linestyle=":", **GUIDE)
        (dot,) = ax.plot([root], [1], "o", color=RED, zorder=3)
        entries = [(dot, f"${symbol} = {number(root, 5)}$")]
        if not first_returns and points[0] <= level <= points[-1]:
            lifetime = _branch(phi, name, np.array([level], float), 1 if level < root else -1)
            if len(lifetime):
                (mark,) = ax.plot([level], lifetime, "s", color="black", fillstyle="none")
                entries.append((mark, rf"$R_0 = \varphi({level}) = {number(lifetime[0], 4)}$"))
        legend(ax, entries, loc="upper right", fontsize="medium")
        meaning = "first returns" if first_returns else "lifetime offspring"
        ax.set(
            xlabel=f"Growth rate ${symbol}$", ylabel=rf"Discounted {meaning} $\varphi({symbol})$"
        )
        ax.set_xlim(points[0], points[-1])
        ax.set_ylim(0, 1.05 * np.clip(np.nanmax(values, initial=0), 1.2, 4 * _HIGH))
        ax.ticklabel_format(axis="x", useOffset=False)
        ax.locator_params(axis="x", nbins=6)
    return ax


def _branch(phi: Formula, name: str, points: FloatArray, sign: int) -> FloatArray:
    """φ at points that lead away from the root, for as long as it rises (1) or falls (−1)."""
    if not len(points):
        return points
    with collected_cautions():
        values = np.asarray(phi.value({name: points}))
    with np.errstate(invalid="ignore"):
        steady = np.isfinite(values) & (sign * np.diff(values, prepend=1) > -1e-9)
    return values[np.logical_and.accumulate(steady)]


def _window(phi: Formula, name: str, root: float, level: int) -> tuple[float, float]:
    """From where φ is `_HIGH` to where it is `_LOW`, and on to no growth if that is near."""
    ends = []
    for sign, edge in ((1, _HIGH), (-1, _LOW)):
        share = 0.95 if sign > 0 else 9
        farthest = share * root if level else 1e3 * (1 + abs(root))
        points = root - sign * farthest * np.geomspace(1e-10, 1, 240)
        for _ in range(2):  # the second time, between the last point short of the edge and the next
            values = _branch(phi, name, points, sign)
            k = max(int((sign * (values - edge) < 0).sum()) - 1, 0)
            end, points = points[k], np.linspace(points[k], points[: k + 2][-1], 40)
        ends.append(end)
    first, last = ends
    if last - 0.05 * (last - first) < level < last + (last - first):
        last = level + 0.1 * (last - first)
    return first, last


def eigenvalues(model: ModelLike, *, ax: Axes | None = None) -> Axes:
    """The eigenvalues in the complex plane, with the unit circle and the circle of the largest.

    The gap between that circle and the next eigenvalue is the rate at which transients die away.
    """
    values = np.asarray(structure.eigenvalues(model).value(), complex)
    radius = abs(values).max()
    leading = abs(values) >= radius * (1 - 1e-9)
    turn = np.exp(1j * np.linspace(0, 2 * np.pi, 361))
    with canvas(ax, (6.2, 4.2), history_of(model).name if is_model(model) else None) as (ax, _):
        entries: list[Entry] = []
        for group, marker, colour, label in (
            (values[leading], "D", RED, "largest in modulus"),
            (values[~leading], "o", BLUE, "others"),
        ):
            if len(group):
                size = 36 if len(values) <= 60 or group[0] == values[0] else 12
                dots = ax.scatter(group.real, group.imag, size, marker=marker, color=colour)
                dots.set(edgecolor="white", linewidth=0.5, zorder=3)
                entries.append((dots, label))
        (circle,) = ax.plot(radius * turn.real, radius * turn.imag, "--", color=RED, linewidth=0.8)
        (unit,) = ax.plot(turn.real, turn.imag, **GUIDE)
        entries.append((circle, rf"$|\lambda| = {number(radius, 4)}$"))
        for line in (ax.axhline, ax.axvline):
            line(0, color="0.85", linewidth=0.6, zorder=1)
        reach = 1.12 * (max(radius, 1) if radius > 0.2 or not radius else radius)
        ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
        ax.set(xlabel="Real part", ylabel="Imaginary part")
        ax.locator_params(nbins=5, steps=[1, 2, 5, 10])
        if reach > 1:
            entries.append((unit, "unit circle"))
        legend(ax, entries, beside=True)
    return ax
