"""Every complete animal matrix of COMADRE 3.0.1, against 1,600-bit answers."""

import numpy as np
import pytest

import symdemog as sd
from tests.support import close, comadre


def model_of(record):
    split = {"survival": record["U"], "fertility": record["F"], "clonal": record["C"]}
    return sd.Model(record["A"], **(split if "split_matches" in record else {}))


def check(record, model):
    close(sd.growth_rate(model).value(), record["growth_rate"], 1e-12)
    assert sd.is_irreducible(model) == record["irreducible"]
    if "stable_distribution" in record:
        w, v = np.array(record["stable_distribution"]), np.array(record["left_vector"])
        close(sd.stable_distribution(model).value(), w, 1e-9)
        close(sd.reproductive_value(model).value(), v / v[v > 0][0], 1e-9)
        slopes = np.outer(v, w) / (v @ w)
        close(sd.sensitivity(model).value(), slopes, 1e-9)
        close(sd.elasticity(model).value(), slopes * record["A"] / record["growth_rate"], 1e-9)
        assert sd.period(model) == record["period"]
    else:
        with pytest.raises(sd.UndefinedError):
            sd.stable_distribution(model).value()
    if "life_expectancy" in record and "split_matches" in record:
        close(sd.life_expectancy(model).value(), np.array(record["life_expectancy"], float), 1e-9)
        assert record["split_matches"] != any("do not add up" in note for note in model.notes)
    if "net_reproductive_rate" in record:
        close(sd.net_reproductive_rate(model).value(), record["net_reproductive_rate"], 1e-9)


@pytest.mark.parametrize("share", range(4))
@pytest.mark.parametrize("symbolic", [False, True], ids=["numbers", "formulas"])
def test_every_record_agrees_with_its_reference(symbolic, share):
    for record in [record for record in comadre() if "invalid" not in record][share::4]:
        model = model_of(record)
        try:
            check(record, model.symbolic() if symbolic else model)
        except BaseException as error:
            error.add_note(f"COMADRE row {record['row']}")
            raise


def test_a_record_with_missing_entries_is_refused():
    invalid = [record for record in comadre() if "invalid" in record]
    assert len(invalid) == 58
    for record in invalid:
        with pytest.raises(sd.InputError, match=r"row \d+, column \d+: the value is missing"):
            sd.Model(record["A"])
