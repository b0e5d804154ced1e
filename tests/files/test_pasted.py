import pytest

import symdemog as sd
from tests.files.samples import BARE, NAMED, noted

FORMS = [
    "0 0 5; .5 .2 0; 0 .7 .2",
    "[0 0 5; .5 .2 0; 0 .7 .2]",
    "A = [0, 0, 5 % births\n .5, .2, ...\n 0\n 0, .7, .2];",
    "[0 .5 0; 0 .2 .7; 5 0 .2]'",
    "{{0, 0, 5}, {1/2, 0.2, 0}, {0, 7*^-1, 0.2`}} // MatrixForm",
    "[[0, 0, 5], [0.5, 0.2, 0], [0, 0.7, 0.2]]",
    "import numpy as np\nA = np.array([\n [0, 0, 5],  # births\n [.5, .2, 0],\n [0, .7, .2],\n])",
    "[[0.  0.  5. ]\n [0.5 0.2 0. ]\n [0.  0.7 0.2]]",
    "rbind(c(0, 0, 5), c(.5, .2, 0), c(0, .7, .2))",
    "cbind(c(0, .5, 0), c(0, .2, .7), c(5L, 0, .2))",
    "matrix(c(0, .5, 0, 0, .2, .7, 5, 0, .2), 3)",
    "A <- matrix(c(rep(0, 2), 5,\n .5, .2, 0,\n 0, .7, .2), nrow = 3, byrow = TRUE)",
    "> A = matrix(c(0, 0, 5,\n+ .5, .2, 0, 0, .7, .2), 3, 3, T)",
    "t(matrix(c(0, 0, 5, .5, .2, 0, 0, .7, .2), ncol = 3))",
    r"\begin{pmatrix} 0 & 0 & 5 \\ 0.5 & 0.2 & 0 \\ 0 & 0.7 & 0.2 \end{pmatrix}",
    r"$\mathbf{A} = \begin{bmatrix}0&0&5\\ \frac12&\frac{1}{5}&0\\ 0&0{,}7&0.2\\\end{bmatrix}$.",
]
BY_ROW = "c(0, 0, 5, .5, .2, 0, 0, .7, .2), 3, byrow = TRUE"
STAGES = 'c("egg", "young", "adult")'
NAMED_IN_R = [
    "rbind(egg = c(0, 0, 5), young = c(.5, .2, 0), adult = c(0, .7, .2))",
    f"matrix({BY_ROW}, dimnames = list({STAGES}, NULL))",
    f"library(popbio)\nstages <- {STAGES}\nA <- matrix({BY_ROW}, dimnames = list(stages, stages))",
    f"A <- matrix({BY_ROW})\nrownames(A) <- colnames(A) <- {STAGES}\nA",
]


@pytest.mark.parametrize("text", FORMS)
def test_each_language_gives_the_same_model_typed_or_in_a_file(text, read):
    assert sd.load(text) == read(text, "m.txt") == BARE


@pytest.mark.parametrize("text", NAMED_IN_R)
def test_r_keeps_its_names(text):
    assert sd.load(text) == NAMED


def test_filling_by_columns_has_a_note():
    assert noted(sd.load("matrix(c(0, .5, 3, .2), 2)"), "by columns")


@pytest.mark.parametrize(
    "text",
    [
        "[0 F_2; sigma*gamma 1 - mu]",
        r"{{0, Subscript[F, 2]}, {\[Sigma] \[Gamma], 1 - \[Mu]}}",
        '[[0, "F_2"], ["sigma * gamma", 1 - mu]]',
        r"\begin{pmatrix} 0 & F_{2} \\ \sigma\gamma & 1-\mu \end{pmatrix}",
    ],
)
def test_entries_may_be_expressions(text):
    assert sd.load(text) == sd.Model([[0, "F_2"], ["sigma * gamma", "1 - mu"]])


LATEX = r"\begin{pmatrix} 0 & 3 \\ 1 & 0 \end{pmatrix}"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[0 5; .5]", "not square"),
        ("[[0, 5], [.5, 0]", "missing at the end"),
        ("[0 5; NA 0]", "row 2, column 1: the value is missing"),
        ("[0 5; .5 0] * 2", "follows the matrix"),
        ("matrix(c(0, 5, .5, 0))", "no nrow"),
        ("matrix(c(0, 5, .5, 0), 2, byrow = maybe)", "TRUE or FALSE"),
        ("A <- rbind(c(0, 5), c(.5, 0))\nA[1, 1] <- 2", "nothing is run"),
        ("A <- rbind(c(0, 5), c(.5, 0))\nA <- t(A)", "nothing is run"),
        ("rbind(c(0, 5) * 2, c(.5, 0))", "write out its values"),
        *((text, "outside it") for text in (f"A = s {LATEX}", f"{LATEX} / 2", f"{LATEX}^T")),
        (f"{LATEX} + {LATEX}", "one LaTeX matrix"),
    ],
)
def test_more_or_less_than_a_matrix_is_refused(text, cause):
    with pytest.raises(sd.InputError, match=cause):
        sd.load(text)


def test_pasted_code_is_never_run(tmp_path):
    with pytest.raises(sd.InputError, match="row 1, column 1"):
        sd.load("[[open('ran', 'w')]]")
    assert not (tmp_path / "ran").exists()
