"""A model file, after an editor or a word processor has saved it."""

import pytest

import symdemog as sd

TEXT = """# A plant
stages = ["Sämling", "adult"]
matrix = [[0, "F"], [5e-1, "1 - mu"]]

[parameters]
F = 3
"""
EXPECTED = sd.Model([[0, "F"], [0.5, "1 - mu"]], stages=["Sämling", "adult"], values={"F": 3})
FORMS = {
    **{name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")},
    "Windows": TEXT.replace("\n", "\r\n"),
    "old Mac": TEXT.replace("\n", "\r"),
    "curly quotes": TEXT.replace('"F"', "“F”").replace('"adult"', "‘adult’"),
    "no-break spaces": TEXT.replace(" ", "\u00a0"),
    "minus signs": TEXT.replace("-", "−"),
    "full width": TEXT.replace("F = 3", "F　＝　３"),
    "fenced": f"```toml\n{TEXT}```\n",
}


@pytest.mark.parametrize("name", ["m.toml", "m.toml.txt", "m"])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_model(form, name, read):
    assert read(FORMS[form], name) == EXPECTED


def test_curly_quotes_inside_a_name_are_kept(read):
    assert read(f'name = "The “wet” site"\n{TEXT}', "m.toml").name == "The “wet” site"


def test_a_misspelt_key_has_a_suggestion(read):
    with pytest.raises(sd.InputError, match='Did you mean "parameters"'):
        read(TEXT.replace("parameters", "paramters"), "m.toml")
