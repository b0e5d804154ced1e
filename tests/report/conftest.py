import pytest

import symdemog as sd


@pytest.fixture
def hostile(tmp_path):
    """Makes a model file whose texts are all markup in some format, with ``extra`` added."""

    def make(extra=""):
        model = sd.Model(
            survival=[[0, 0, 0], ["sigma_1 * phi0", "survival", 0], [0, "G", "s"]],
            fertility=[[0, 0, "F_adult * (1 + eps)"], [0, 0, 0], [0, 0, 0]],
            stages=[r"50% \end{document}", "[é]*|</svg>$x$", f'a_b & "c" \\N {extra}'],
            values={
                "sigma_1": {"value": 0.5, "description": r"<img src=x> | \bad{ " + "word " * 40},
                "s": {"value": 0.8, "latex": r"\hat{s}_{\mathrm{a}}^{*}"},
                **{"phi0": 0.9, "survival": 0.3, "G": 0.2, "F_adult": 12, "eps": 1.2e-5},
            },
            name=rf"100% & a_b \input{{absent}} <script>go()</script> $x$ #1 `a` {extra}.",
            source="1. Müller & Łoś, ąðþ «x» {{< include x >}} " + "x" * 150,
        )
        sd.save(model, tmp_path / "hostile.toml")
        return tmp_path / "hostile.toml"

    return make
