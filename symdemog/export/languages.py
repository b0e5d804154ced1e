"""How each language spells the few things that exported code needs."""

import keyword
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from symdemog.errors import InputError, quoted, unknown

Shape = Sequence[int]
_MATHEMATICS = "exp log sqrt sin cos tan atan sinh cosh tanh erf floor isnan".split()


@dataclass(frozen=True, kw_only=True)
class Language:
    """Text with ``{}`` is a template. A blank one stands for what the language lacks."""

    title: str
    comment: str
    preamble: Sequence[str] = ()
    function: str
    helper: str = ""  # the head of a helper, if it differs from that of the function
    procedure: str = ""  # the head of a function that fills its caller's array, if it must
    nests: bool = False  # whether helpers go inside the function
    declares: bool = False  # whether helpers come first, and share one namespace with the user
    arguments: Mapping[str, str] = field(default_factory=dict)  # by kind, where they have types
    default: str = ""  # in the list of arguments
    late_default: str = ""  # in the body
    scalars: str = ""  # refuses an argument that is not one number, and makes each a double
    unused: str = ""
    result: str = ""  # declares the array that is returned
    labels: tuple[str, str] | None = None  # name the members of a vector, and the axes of a matrix
    lacking: Mapping[str, str] = field(default_factory=dict)  # functions, and routines for them
    let: str = "{} = {}"
    let_array: str = "{} = {}"
    assign: str = "{} = {}"
    give: str
    blocks: Mapping[str, str]
    otherwise: str
    end: str
    attempt: tuple[str, str] | None = None  # where arithmetic raises errors
    continuation: str = ""
    power: str
    whole: str = "{}"  # a whole number that is to be used as a real one
    array: str
    passed: str = "{}"  # an array as an argument
    handle: str = "{}"
    length: str = ""  # none where the caller must pass it
    member: str  # as a double; counted from 1, by a real number
    first: int
    cell: tuple[str, str]  # an element, and what stands between its indices
    filled: Callable[[str, Shape], str] | None = None
    words: Mapping[str, str]
    guarded: Sequence[str] = ()  # functions that raise, warn or go complex outside their domain
    reserved: frozenset[str]
    library: frozenset[str] = frozenset()  # names that an argument may have, but not a function
    vector_result: str  # how it comes back
    matrix_result: str


def _lists(value: str, shape: Shape) -> str:
    text = f"[{value}] * {shape[-1]}"
    for size in reversed(shape[:-1]):
        text = f"[{text} for _ in range({size})]"
    return text


def _r_array(value: str, shape: Shape) -> str:
    form = {1: "rep({}, {})", 2: "matrix({}, {})"}.get(len(shape), "array({}, c({}))")
    return form.format(value, ", ".join(map(str, shape)))


def _matlab_array(value: str, shape: Shape) -> str:
    sizes = ", ".join(map(str, shape if len(shape) > 1 else [*shape, 1]))
    return f"{'zeros' if value == '0' else value}({sizes})"


def _words(*texts: str) -> frozenset[str]:
    return frozenset(" ".join(texts).split())


PYTHON = Language(
    title="Python",
    comment="#",
    preamble=["import math"],
    function="def {name}({arguments}):",
    nests=True,
    default="{}={}",
    scalars="[{0}] = map(float, [{0}])",
    give="return {}",
    blocks={
        "if": "if {}:",
        "unless": "if not ({}):",
        "while": "while {}:",
        "for": "for {} in range({}):",
    },
    otherwise="else:",
    end="",
    attempt=("try:", "except (ArithmeticError, ValueError):"),
    power="{}**{}",
    array="[{}]",
    length="len({})",
    member="float({}[int({}) - 1])",
    first=0,
    cell=("{}[{}]", "]["),
    filled=_lists,
    words={name: f"math.{name}" for name in [*_MATHEMATICS, "pow", "nan", "inf", "pi"]},
    guarded=["exp", "log", "sqrt", "pow"],
    reserved=_words(
        *keyword.kwlist, "math abs min max len int float map range ArithmeticError ValueError"
    ),
    vector_result="a list",
    matrix_result="a list of rows",
)

R = Language(
    title="R",
    comment="#",
    function="{name} <- function({arguments}) {{",
    nests=True,
    default="{} = {}",
    scalars="stopifnot(lengths(list({})) == 1)\n"
    "    for (.name in names(formals())) assign(.name, 1.0 * get(.name))  # integers overflow",
    let="{} <- {}",
    let_array="{} <- {}",
    assign="{} <- {}",
    give="return({})",
    blocks={
        "if": "if (isTRUE({})) {{",
        "unless": "if (!isTRUE({})) {{",
        "while": "while (isTRUE({})) {{",
        "for": "for ({} in 1:{}) {{",
    },
    otherwise="} else {",
    end="}",
    power="{}^{}",
    array="c({})",
    length="length({})",
    member="{}[[{}]]",
    first=1,
    cell=("{}[{}]", ", "),
    filled=_r_array,
    words={
        "and": "&&",
        "or": "||",
        "nan": "NaN",
        "inf": "Inf",
        "isnan": "is.na",
        "pgamma": "stats::pgamma",
    },
    guarded=["log", "sqrt", "erf"],
    reserved=_words(
        "if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA NA_integer_",
        "NA_real_ NA_character_ NA_complex_ return c rep matrix array list length lengths",
        "stopifnot isTRUE abs min max sign pi",
        *_MATHEMATICS,
    ),
    labels=("names({}) <- {}", "dimnames({}) <- list({})"),
    library=_words("names formals assign get"),
    vector_result="a vector",
    matrix_result="an array",
)

MATLAB = Language(
    title="MATLAB",
    comment="%",
    function="function result = {name}({arguments})",
    late_default="if nargin < {position} || isempty({name}), {name} = {value}; end",
    scalars="assert(all(cellfun(@isscalar, {{{0}}})), 'Give one number for each parameter.');\n"
    "    doubles = num2cell(cellfun(str2func('double'), {{{0}}}));\n"
    "    [{0}] = doubles{{:}};",
    let="{} = {};",
    let_array="{} = {};",
    assign="{} = {};",
    give="result = {}; return",
    blocks={"if": "if {}", "unless": "if ~({})", "while": "while {}", "for": "for {} = 1:{}"},
    otherwise="else",
    end="end",
    continuation=" ...",
    power="{}^{}",
    array="[{}]",
    handle="@{}",
    length="numel({})",
    member="double({}({}))",
    first=1,
    cell=("{}({})", ", "),
    filled=_matlab_array,
    words={"and": "&&", "or": "||", "nan": "NaN", "inf": "Inf", "pow": "power"},
    guarded=["log", "sqrt", "pow"],
    reserved=_words(
        "break case catch classdef continue else elseif end for function global if otherwise",
        "parfor persistent return spmd switch try while do until unwind_protect",
        "unwind_protect_cleanup end_try_catch end_unwind_protect endarguments endclassdef",
        "endenumeration endevents endfor endfunction endif endmethods endparfor endproperties",
        "endspmd endswitch endwhile arguments enumeration events methods properties",
        "nargin nargout varargin varargout ans assert all cellfun isscalar isempty numel zeros",
        "NaN Inf abs min max power pi doubles num2cell str2func",
        *_MATHEMATICS,
    ),
    library=_words("double"),
    vector_result="a column vector",
    matrix_result="an array",
)

_C_MACROS = "E LOG2E LOG10E LN2 LN10 PI PI_2 PI_4 1_PI 2_PI 2_SQRTPI SQRT2 SQRT1_2".split()
_C_LIBRARY = _words(
    "acos asin atan2 acosh asinh atanh exp2 exp10 expm1 frexp ilogb ldexp log10 log1p log2 logb",
    "modf scalb scalbn scalbln cbrt hypot erfc gamma lgamma tgamma ceil nearbyint rint lrint",
    "llrint round lround llround trunc fmod remainder remquo copysign nan nextafter nexttoward",
    "fdim fmax fmin fma j0 j1 jn y0 y1 yn drem finite significand fabs pow isinf",
    *_MATHEMATICS,
)
C = Language(
    title="C",
    comment="//",
    preamble=["#include <math.h>"],
    function="double {name}({arguments}) {{",
    helper="static double {name}({arguments}) {{",
    procedure="void {name}({arguments}) {{",
    declares=True,
    arguments={
        "number": "double {}",
        "array": "const double *{}",
        "count": "int {}",
        "function": "double (*{})(double, const double *)",
        "none": "void",
    },
    unused="(void) {};",
    let="double {} = {};",
    let_array="const double {}[] = {};",
    assign="{} = {};",
    give="return {};",
    blocks={
        "if": "if ({}) {{",
        "unless": "if (!({})) {{",
        "while": "while ({}) {{",
        "for": "for (int {0} = 0; {0} < {1}; {0}++) {{",
    },
    otherwise="} else {",
    end="}",
    power="pow({}, {})",
    whole="{}.0",
    array="{{{}}}",
    passed="(const double[]) {}",
    member="{}[(int) {} - 1]",
    first=0,
    cell=("{}[{}]", "]["),
    words={
        "and": "&&",
        "or": "||",
        "nan": "NAN",
        "inf": "INFINITY",
        "pi": "3.141592653589793",
        "abs": "fabs",
        "min": "fmin",
        "max": "fmax",
    },
    reserved=_words(
        "auto break case char const continue default do double else enum extern float for goto if",
        "inline int long register restrict return short signed sizeof static struct switch",
        "typedef union unsigned void volatile while asm typeof typeof_unqual bool true false",
        "alignas alignof constexpr nullptr static_assert thread_local linux unix i386 errno",
        "NAN INFINITY NULL HUGE HUGE_VAL HUGE_VALF HUGE_VALL MAXFLOAT FP_NAN FP_INFINITE FP_ZERO",
        "FP_SUBNORMAL FP_NORMAL FP_ILOGB0 FP_ILOGBNAN FP_FAST_FMA FP_FAST_FMAF FP_FAST_FMAL",
        "MATH_ERRNO MATH_ERREXCEPT math_errhandling fabs fmin fmax pow",
        *(f"M_{name}" for name in _C_MACROS),
        *_MATHEMATICS,
    ),
    library=_words(
        *(name + suffix for name in _C_LIBRARY for suffix in ("", "f", "l")),
        "main abs exit free index printf signgam float_t double_t fpclassify isfinite isnormal",
        "signbit isgreater isgreaterequal isless islessequal islessgreater isunordered",
    ),
    vector_result="written into the last argument",
    matrix_result="written into the last argument, row by row",
)


def _javascript_array(value: str, shape: Shape) -> str:
    text = f"Array({shape[-1]}).fill({value})"
    for size in reversed(shape[:-1]):
        text = f"Array.from(Array({size}), () => {text})"
    return text


JAVASCRIPT = Language(
    title="JavaScript",
    comment="//",
    function="function {name}({arguments}) {{",
    nests=True,
    default="{} = {}",
    scalars="[{0}] = [{0}].map(Number);",
    result="let {};",
    lacking={"erf": "series_erf"},
    let="let {} = {};",
    let_array="const {} = {};",
    assign="{} = {};",
    give="return {};",
    blocks={**C.blocks, "for": "for (let {0} = 0; {0} < {1}; {0}++) {{"},
    otherwise="} else {",
    end="}",
    power="Math.pow({}, {})",
    array="[{}]",
    length="{}.length",
    member="{}[{} - 1]",
    first=0,
    cell=("{}[{}]", "]["),
    filled=_javascript_array,
    words={
        **{name: f"Math.{name}" for name in [*_MATHEMATICS, "pow", "abs", "min", "max"]},
        **{"and": "&&", "or": "||", "nan": "NaN", "inf": "Infinity"},
        **{"pi": "Math.PI", "isnan": "Number.isNaN"},
    },
    reserved=_words(
        "await break case catch class const continue debugger default delete do else enum export",
        "extends false finally for function if implements import in instanceof interface let new",
        "null package private protected public return static super switch this throw true try",
        "typeof var void while with yield arguments eval undefined NaN Infinity Math Number Array",
    ),
    vector_result="an array",
    matrix_result="an array of rows",
)

_LANGUAGES = {
    "python": PYTHON,
    "r": R,
    "matlab": MATLAB,
    "octave": MATLAB,
    "c": C,
    "javascript": JAVASCRIPT,
}


def language_named(name: object) -> Language:
    if not isinstance(name, str):
        raise InputError(f'Name the language as text, such as "python", not {quoted(name)}.')
    if name.lower() not in _LANGUAGES:
        raise unknown("language", name, _LANGUAGES)
    return _LANGUAGES[name.lower()]
