"""Newton's method in assembly, as `bracket` and `newton` have it.

Vectors have no fast logarithm, so log and exp are replaced by their first Padé approximants, which
keeps the convergence quadratic. Each lane starts from the root that it found last.
"""

import math
from collections.abc import Sequence

from symdemog.numeric.arithmetic import Floats
from symdemog.numeric.ball import TRUSTED
from symdemog.numeric.interpreter import Interpreter
from symdemog.numeric.native.assembly import Assembly, splat
from symdemog.numeric.native.bounds import ONE, ZERO, Bounded, NotCompilable, Plain, Quantity
from symdemog.numeric.newton import NEARNESS, WORST_FLOAT_ERROR, Newton

_MOST_STEPS = 80
_TWO, _HALF, _FAR = splat(2), splat(0.5), splat(math.inf)


def solved(bounded: Bounded, newton: Newton, operands: Sequence[Quantity], memory: int) -> Quantity:
    """``memory`` is where in the scratch space the last root is kept."""
    step, check, code = newton.step, newton.check, bounded.code
    if newton.ends or not (isinstance(step, Interpreter) and isinstance(check, Interpreter)):
        raise NotCompilable
    inputs, sign = [operands[k] for k in newton.used], None if newton.signed else 1
    start = code.load("%scratch", memory)
    x, slope, before = _iterated(code, step, inputs, start, newton.signed)
    phi, *floors = bounded.run(check, [*inputs, Quantity(x, sign, {})], [1] * len(check.outputs))
    for floor in floors:
        bounded.bet(floor, 1)
    # A last step, with the slope of the one before. That is stale by about the residual there.
    excess, noise = code.subtract(phi.value, ONE), bounded.absolute_error(phi)
    residual, earlier = code.multiply(code.size(excess), splat(1 / Floats.eps)), code.size(before)
    fall = code.divide(code.size(excess), code.add(earlier, splat(Floats.eps)))
    stale = code.multiply(splat(4), code.add(fall, earlier))
    is_fresh = code.compare(stale, "<", splat(0.1))
    is_noise = code.compare(residual, "<", code.multiply(_TWO, noise))
    is_sound = code.any_of([is_fresh, is_noise])
    miss = code.add(noise, code.multiply(residual, code.choose(is_fresh, stale, _TWO)))
    run = code.divide(ONE, slope)
    x = code.subtract(x, code.multiply(excess, run))
    error = code.multiply(splat(1.5), code.size(code.divide(code.multiply(miss, run), x)))
    most = (TRUSTED if newton.signed else WORST_FLOAT_ERROR) / Floats.eps
    is_near = code.compare(code.add(noise, residual), "<", splat(0.01 / Floats.eps))
    is_sound = code.all_of([is_sound, is_near, code.compare(error, "<", splat(most))])
    bounded.check(is_sound)
    code.store(code.choose(is_sound, x, start), "%scratch", memory)
    root = Quantity(x, None, {error: 1, ONE: 1})
    return root if newton.signed else bounded.bet(root, 1)


def _iterated(
    code: Assembly, step: Interpreter, inputs: Sequence[Quantity], start: str, signed: bool
) -> tuple[str, str, str]:
    """The point one step after log φ has become small, with the slope and log φ before that step."""
    entry, top = code.block, code.start_block()
    place = len(code.lines)
    x, low, high, count = (code.name() for _ in range(4))
    phi, *floors, slope = (
        own.value
        for own in Plain(code).run(step, [*inputs, Quantity(x, None if signed else 1, {})])
    )
    inside = code.all_of(
        [code.compare(phi, ">=", ZERO), *(code.compare(own, ">", ZERO) for own in floors)]
    )
    above = code.all_of([inside, code.compare(phi, "<=", ONE)])
    new_low, new_high = code.choose(above, low, x), code.choose(above, x, high)
    gap = code.divide(code.multiply(_TWO, code.subtract(phi, ONE)), code.add(phi, ONE))
    fall = code.divide(code.multiply(gap, phi), slope)
    if signed:
        new = code.subtract(x, fall)
        up = code.add(code.add(new_low, code.size(new_low)), ONE)
        down = code.subtract(code.subtract(new_high, code.size(new_high)), ONE)
    else:
        twice = code.multiply(_TWO, x)
        new = code.multiply(x, code.divide(code.subtract(twice, fall), code.add(twice, fall)))
        up = down = twice
    is_good = code.all_of(
        [
            inside,
            code.compare(new, ">=", new_low),
            code.compare(new, "<=", new_high),
            code.compare(new, "<", _FAR),
        ]
    )
    middle = code.multiply(_HALF, code.add(new_low, new_high))
    middle = code.choose(code.compare(middle, "==", splat(-math.inf)), down, middle)
    split = code.choose(code.compare(new_high, "==", _FAR), up, middle)
    is_small = code.compare(code.size(gap), "<", splat(Floats.eps**NEARNESS))
    is_done = code.any_of(
        [code.all_of([is_good, is_small]), code.negation(code.compare(phi, "==", phi))]
    )
    # A lane that is done stays where it is, and so gives the same answer again.
    new = code.choose(is_good, new, split)
    following, counted = code.choose(is_done, x, new), code.put(f"add i32 {count}, 1")
    may_go_on = code.put(f"icmp slt i32 {counted}, {_MOST_STEPS}")
    goes_on = code.put(f"and i1 {code.in_any_lane(code.negation(is_done))}, {may_go_on}")
    carried = [
        (x, start, following),
        (low, splat(-math.inf) if signed else ZERO, new_low),
        (high, _FAR, new_high),
    ]
    code.lines[place:place] = [
        *(
            f"{name} = phi {code.vector} [{first}, %{entry}], [{later}, %{top}]"
            for name, first, later in carried
        ),
        f"{count} = phi i32 [0, %{entry}], [{counted}, %{top}]",
    ]
    code.repeat_if(goes_on, top)
    return new, slope, gap
