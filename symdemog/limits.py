"""Sizes past which symdemog refuses at once. Each is far above real use."""

from symdemog.errors import Advised, LimitError

FILE_BYTES = 50_000_000
UNPACKED_BYTES = 250_000_000  # of a workbook or a database
TABLE_ROWS = 2_000_000
TABLE_CELLS = 10_000_000
DATABASE_ITEMS = 4_000_000  # R objects, of which COMADRE 3.0.1 has about 210,000
STAGES = 5_000
EXPRESSION_LENGTH = 20_000
NESTING = 50
EXPONENT = 100_000
NUMBER_BITS = 1_000_000  # of an exact numerator or denominator
DIGITS = 10_000
DERIVATIVE_ORDER = 100
SWEEP_SETS = 100_000_000
COMBINATIONS = 270_000  # in an exact LTRE: all orders of 18 rates
TIME_STEPS = 10_000_000
EXACT_STEPS = 10_000
SIMULATED_NUMBERS = 200_000_000  # runs times steps
RESULT_NUMBERS = 1_000_000_000  # parameter sets times the size of each result
ELIMINATION_STEPS = 400_000  # a dense block of about 100 stages
FORMULA_CELLS = 250_000
EXPR_SIZE = 100_000  # symbols in a formula written out in full
EXPR_DEPTH = 130  # SymPy recurses over an expression, several frames to a level


def at_most(count: float, limit: int, what: str, advice: str = "") -> None:
    """Raise LimitError where ``count`` of ``what`` is past ``limit``."""
    if count > limit:
        shown = f"{int(count):,}" if count < 10**15 else "over 10^15"
        raise LimitError(Advised(f"Too many {what}: {shown}, and the limit is {limit:,}.", advice))
