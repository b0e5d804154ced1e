"""A file saved with a release opens, whole, in every later one."""

import json
import tomllib
from fractions import Fraction
from math import exp, log, sqrt

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import lambertw

import symdemog as sd
from tests.released.models import model
from tests.released.observe import HERE, RELEASES, run, workspace

FILES = [
    pytest.param(path, id=f"{release.name} {path.stem}")
    for release in RELEASES
    for path in sorted(release.glob("*.toml"))
]


def growth(life_history):
    return sd.growth_rate(life_history).value()


def rate(life_history):
    return sd.intrinsic_rate(life_history).value()


def offspring(life_history):
    return sd.net_reproductive_rate(life_history).value()


def first_passage_rate():
    """log X is Brownian, so 1 = 20 E[e^(-(r + μ) τ)] = 20 × 10^(-θ), with θ as below."""
    theta = log(20) / log(10)
    return (0.5 - 0.3**2 / 2) * theta + 0.3**2 * theta**2 / 2 - 0.2


# For each model, a quantity and its value, which is worked out without symdemog.
KNOWN = {
    "plain": (growth, 1.5),  # λ² = λ/2 + 3/2
    "exact": (growth, max(np.linalg.eigvals([[2 / 3, 1 / 3], [sqrt(2), 0.123456789012345678]]))),
    "clonal": (growth, 1.5),
    "whole_and_split": (lambda m: (growth(m), offspring(m)), (1.5, 2 * 0.5 / (1 - 0.5))),
    "delayed": (growth, 1.5),  # λ³ = λ²/2 + 9/4
    "plant": (growth, 1.2),  # λ² = 0.9 λ + 0.36
    "any_ages": (lambda m: sd.growth_rate(m).value(n=2, b_1=1, b_2=4, s_1=0.5), 2),
    "three_ages": (growth, 2),  # 1 = 1/λ + 1/λ² + 2/λ³
    "age_by_stage": (growth, brentq(lambda x: 2 / x**2 + 2 / x**3 - 1, 1, 2)),
    # At age 1 a quarter are large and on the hill; at age 2 a quarter are large and on the plain.
    "two_traits": (offspring, 4 / 4 + 8 / 4),
    "hazard": (rate, lambertw(3 * 2).real / 3 - 0.2),
    "survivorship": (offspring, 0.5 * 4 * 0.6),  # The mean of l over the four fertile years is 0.6.
    "tree": (rate, 0.3 + 0.1 * 0.5 + 0.5 * 0.2**2 * (0.5 - 1) / 2 - 0.2),
    "breeds_once": (rate, first_passage_rate()),
    "two_sizes": (offspring, 2 * (1 - exp(-2))),  # The mean of z stays at 1.
    # R₀ = 3 e^(-N) is 1 at N = log 3, where the two stages are equal and N = young + 2 old.
    "crowded": (lambda m: sd.equilibria(m)[0].value(), [log(3) / 3] * 2),
}
SIMULATED = ("two_sizes",)


@pytest.mark.parametrize("path", FILES)
def test_a_saved_model_is_the_one_that_was_built(path, tmp_path):
    opened, built = sd.load(path), model(path.stem)
    assert opened == built
    assert type(opened) is type(built)
    assert dict(opened.values) == dict(built.values)
    assert getattr(opened, "stages", None) == getattr(built, "stages", None)
    # Equality leaves out what only describes a model, but its file does not.
    sd.save(opened, tmp_path / "opened.toml")
    sd.save(built, tmp_path / "built.toml")
    # The first release saved a product's factors in alphabetical order, and not as they were typed.
    opened, built = (
        [
            sorted(line.replace('"', " ").split())
            for line in (tmp_path / name).read_text("utf-8").splitlines()
        ]
        for name in ("opened.toml", "built.toml")
    )
    assert opened == built


@pytest.mark.parametrize("path", FILES)
def test_a_saved_model_gives_its_known_value(path):
    quantity, expected = KNOWN[path.stem]
    tolerance = 0.02 if path.stem in SIMULATED else 1e-9
    assert quantity(sd.load(path)) == pytest.approx(expected, rel=tolerance)


@pytest.mark.parametrize("path", FILES)
def test_a_saved_model_keeps_all_that_its_file_says(path):
    opened, document = sd.load(path), tomllib.loads(path.read_text(encoding="utf-8"))
    assert (opened.name, opened.source) == (document.get("name"), document.get("source"))
    for name, entry in document.get("parameters", {}).items():
        details = entry if isinstance(entry, dict) else {"value": entry}
        if not isinstance(details["value"], str):
            assert opened.values[name] == details["value"]
        for key in details.keys() & {"latex", "description"}:
            _, report, _ = run("derive", path, "--sections", "parameters", "--format", "latex")
            assert details[key] in report
    for name, (least, greatest) in document.get("bounds", {}).items():
        for outside in (least - 0.01, greatest + 0.01):
            if np.isfinite(outside):
                with pytest.raises(sd.InputError):
                    opened.with_values({name: outside})


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_saved_numbers_are_exact(release):
    opened = sd.load(release / "exact.toml")
    assert opened.values["p"] == Fraction(2, 3)
    assert opened.values["g"] ** 2 == 2
    assert opened.matrix[1, 1] * 10**23 == 12345678901234567890123


@pytest.mark.parametrize("form", ["rows", "leslie", "lefkovitch", "life_table"])
def test_each_written_form_of_the_model_file_opens(form):
    opened = sd.load(HERE / "inputs" / f"{form}.toml")
    assert (opened.name, opened.source) == (f"Written as {form}", "Made up")
    assert growth(opened) == pytest.approx(1.5)  # Each has λ² = λ/2 + 3/2.


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_a_derivation_file_opens_with_every_step_and_its_words(release, tmp_path):
    with workspace(release, tmp_path):
        status, output, errors = run("check", "derivation.toml", "--json", "-o", "book.txt")
    assert status == 0, errors
    verdicts = {record["step"]: record["verdict"] for record in json.loads(output)}
    assert verdicts == {1: "proved", 3: "proved", 4: "refuted", 5: "proved", 6: "proved"}
    book = (tmp_path / "book.txt").read_text(encoding="utf-8")
    for words in ("A small derivation", "Adults survive", "what it becomes", "only words"):
        assert words in book
