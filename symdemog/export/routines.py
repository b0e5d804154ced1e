"""The small numerical routines that exported code may call, each written once.

They are in a subset of Python that every language can spell word for word: assignment, ``if``,
``if not``, ``while`` and ``return``, without powers or chained comparisons. Arrays count from 1.
This text is only translated, and never run here. The quadrature is that of `numeric.quadrature`,
for one set at a time.
"""

from symdemog.numeric.quadrature import NODES, WEIGHTS

_GAUSS_SUM = "\n".join(
    f"    total = total + {weight!r} * (f(middle - {node!r} * half, known) + f(middle + {node!r} * half, known))"
    for node, weight in zip(NODES.tolist(), WEIGHTS.tolist(), strict=True)
    if node > 0
)

SOURCE = f"""
def next_trial(low, high):
    "The middle of a bracket, or a stride into its open side; NaN when the search is over."
    if low > 1e30 or high < -1e30 or high - low < 1e-45:
        return nan
    if high == inf:
        return low + abs(low) + 0.0123456789
    if low == -inf:
        return high - abs(high) - 0.0123456789
    return (low + high) / 2

def real_exp(x):
    "exp, overflowing to infinity."
    if x > 709.78:
        return inf
    return exp(x)

def real_log(x):
    "log, with NaN below zero."
    if x > 0:
        return log(x)
    if x == 0:
        return -inf
    return nan

def real_sqrt(x):
    "sqrt, with NaN below zero."
    if x >= 0:
        return sqrt(x)
    return nan

def real_pow(x, y):
    "x to the power y, with NaN where that is not real."
    if x < 0 and y > floor(y):
        return nan
    if x == 0 and y < 0:
        return inf
    if x > 0 and y * log(x) > 709.78:
        return inf
    return pow(x, y)

def real_erf(x):
    "The error function."
    return sign(x) * pgamma(x * x, 0.5)

def series_erf(x):
    "The error function, by a series whose terms all have one sign."
    if abs(x) > 6:
        return x / abs(x)
    total = x
    part = x
    k = 1
    while abs(part) > 1e-17 * abs(total):
        part = part * 2 * x * x / (2 * k + 1)
        total = total + part
        k = k + 1
    return 1.1283791670955126 * exp(-x * x) * total

def smaller(x, y):
    "min, with NaN if either is."
    if x <= y or isnan(x):
        return x
    return y

def larger(x, y):
    "max, with NaN if either is."
    if x >= y or isnan(x):
        return x
    return y

def unit_step(x):
    "1 above zero and 0 below; NaN at zero, where a kink has no derivative."
    if x > 0:
        return 1
    if x < 0:
        return 0
    return nan

def unit_step_through(x, middle):
    "1 above zero, 0 below, and middle at zero."
    if x == 0:
        return middle
    return unit_step(x)

def lambert_w(x):
    "The principal solution of w exp(w) = x, by Newton's method from above."
    if not x > -exp(-1):
        return nan
    w = log(1 + x)
    count = 0
    while count < 60:
        change = (w - x * exp(-w)) / (1 + w)
        w = w - change
        count = count + 1
        if abs(change) <= 1e-15 * abs(w):
            return w
    return w

def piece_of(x, above, elsewhere):
    "One value where x is above zero, and another where it is not."
    if x > 0:
        return above
    if x <= 0:
        return elsewhere
    return nan

def gamma_function(x):
    "The gamma function, by its recurrence and Stirling's series."
    if not x > -170:
        return nan
    if x > 171.6:
        return inf
    scale = 1
    y = x
    while y < 16:
        scale = scale * y
        y = y + 1
    if scale == 0:
        return nan
    z = 1 / (y * y)
    rest = (1 / 12 - z * (1 / 360 - z * (1 / 1260 - z * (1 / 1680 - z / 1188)))) / y
    return exp((y - 0.5) * log(y) - y + 0.9189385332046728 + rest) / scale

def polygamma_function(n, x):
    "Derivative n + 1 of the logarithm of the gamma function, by its asymptotic series."
    if not x > 0:
        return nan
    total = 0
    y = x
    while y < 40 + 4 * n:
        total = total + exp(-(n + 1) * log(y))
        y = y + 1
    z = 1 / (y * y)
    rest = 1 - (n + 4) * (n + 5) * z / 42 * (1 - (n + 6) * (n + 7) * z / 40)
    rest = 0.5 / y + (n + 1) * z / 12 * (1 - (n + 2) * (n + 3) * z / 60 * rest)
    if n == 0:
        return log(y) - rest - total
    total = total + (1 / n + rest) * exp(-n * log(y))
    k = 1
    while k <= n:
        total = -k * total
        k = k + 1
    return -total

def rate_at(rates, length, k):
    "The k-th rate, counting from 1; NaN if there is none, or it is negative."
    if k >= 1 and k <= length and k == floor(k) and rates[k] >= 0:
        return rates[k]
    return nan

def one_if_positive(x):
    "1 above zero, and elsewhere 0."
    if x > 0:
        return 1
    return 0

def gauss_panel(f, known, a, b):
    "Gauss's rule on one panel."
    middle = (a + b) / 2
    half = (b - a) / 2
    total = 0
{_GAUSS_SUM}
    return half * total

def quadrature_reach(f, known, low):
    "How far past low an endless integrand matters; infinite if it does not die away."
    stride = 1e-9
    largest = 0
    last = inf
    weight = 0
    while stride < 1e24 and weight < inf:
        weight = abs(f(low + stride, known)) * stride
        if weight > largest:
            largest = weight
        if weight > 1e-19 * largest:
            last = inf
        else:
            if weight < inf and largest > 0:
                last = min(last, stride)
        stride = 1.5 * stride
    if largest == 0 and weight == 0:
        return 1
    return last

def quadrature_next(low, high, left):
    "The end of the panel that starts at left. Panels shrink towards both limits."
    width = min((high - low) / 3, min(63 * (left - low), 63 * (high - left) / 64))
    right = left + max(width, 1e-6 * (high - low))
    if left < right and right < high:
        return right
    return high

def quadrature(f, known, low, high):
    "The integral of f; NaN if it diverges, or does not settle."
    if abs(high - low) <= 1e-14 * abs(low):
        return 0
    if high < low:
        return -quadrature(f, known, high, low)
    last = high
    if high == inf:
        last = low + quadrature_reach(f, known, low)
    if not last - low < inf:
        return nan
    size = 0
    left = low
    while left < last:
        edge = quadrature_next(low, last, left)
        size = size + abs(f((left + edge) / 2, known)) * (edge - left)
        left = edge
    "Step along, halving each panel until its halves agree with it."
    left = low
    width = last - low
    total = 0
    count = 0
    while left < last:
        right = min(left + width, quadrature_next(low, last, left))
        middle = (left + right) / 2
        halves = gauss_panel(f, known, left, middle) + gauss_panel(f, known, middle, right)
        gap = abs(halves - gauss_panel(f, known, left, right))
        count = count + 1
        if not (gap < inf and size < inf and count < 5000):
            return nan
        if gap <= 1e-13 * max(size, abs(total) + abs(halves)):
            total = total + halves
            left = right
            if gap <= 1e-16 * max(size, abs(total)) or width < (left - low) / 8:
                width = 2 * width
        else:
            width = (right - left) / 2
    return total

def quadrature_in_pieces(f, signs, known, low, high):
    "The integral of f, cut wherever signs changes: at each kink, and at the centre of each peak."
    if high < low:
        return -quadrature_in_pieces(f, signs, known, high, low)
    total = 0
    start = low
    left = low + 1e-9 * max(abs(low), 1)
    before = signs(left, known)
    cuts = 0
    while left < min(high, low + 1e9) and cuts < 100:
        right = min(high, low + 1.09 * (left - low))
        if abs(signs(right, known) - before) > 0.5:
            middle = (left + right) / 2
            while left < middle and middle < right:
                if abs(signs(middle, known) - before) > 0.5:
                    right = middle
                else:
                    left = middle
                middle = (left + right) / 2
            total = total + quadrature(f, known, start, right)
            start = right
            before = signs(right, known)
            cuts = cuts + 1
        left = right
    return total + quadrature(f, known, start, high)
"""
