import pytest

import symdemog as sd
from tests.files.samples import noted, ods, xlsx

TABLE = "age,lx,mx\n0,1,0\n1,0.5,2\n2,0.2,3\n"
ROWS = [["age", "lx", "mx"], [0, 1, 0], [1, 0.5, 2], [2, 0.2, 3]]
# Before breeding, F_x = l_1 m_x and P_x = l_(x+1) / l_x.
EXPECTED = sd.Model(
    survival=[[0, 0], [0.4, 0]], fertility=[[1, 1.5], [0, 0]], stages=["age 1", "age 2"]
)
FORMS = {
    "plain": TABLE,
    "decimal commas": TABLE.replace(",", ";").replace(".", ","),
    "write.table": '"x" "lx" "mx"\n"1" 0 1 0\n"2" 1 0.5 2\n"3" 2 0.2 3',
    "write.csv": '"","x","lx","mx"\n"1",0,1,0\n"2",1,0.5,2\n"3",2,0.2,3',
    "long headings": "Age (years),Survivorship l(x),Fecundity (m_x)\n0,1,0\n1,0.5,2\n2,0.2,3",
    "counts": "x,nx,mx\n0,1000,-\n1,500,2\n2,200,3",
    "percentages": "age,lx,mx\n0,100%,\n1,50%,2\n2,20%,3",
    "years lived too": "age,Lx,lx,mx\n0,.75,1,0\n1,.35,.5,2\n2,.1,.2,3",
    "other orders": "mx,age,lx\n3,2,0.2\n0,0,1\n2,1,0.5",
    "title and note": f"Table 3. A cohort\n\n{TABLE}\nSource: a field study",
    "units": TABLE.replace("\n", "\nyears,-,daughters\n", 1),
    "a rule": TABLE.replace("\n", "\n-,-,-\n", 1),
    "a total": "age,lx,mx,lxmx\n0,1,0,0\n1,.5,2,1\n2,.2,3,.6\n,,R0,1.6",
    "UTF-16": TABLE.encode("utf-16"),
    "xlsx": xlsx(cohort=ROWS),
    "ods": ods(cohort=ROWS),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_model(form, read):
    assert read(FORMS[form], census="pre-breeding") == EXPECTED


def test_the_census_is_never_guessed(read):
    with pytest.raises(sd.InputError, match="--census"):
        read(TABLE)


def test_one_of_several_tables_is_chosen_by_its_group(read):
    text = "site,age,lx,mx\ndry,0,1,0\n,1,0.1,9\nwet,0,1,0\n,1,0.5,2\n,2,0.2,3"
    with pytest.raises(sd.InputError, match='--group.*"site" has "dry" and "wet"'):
        read(text, census="pre-breeding")
    for group in ("wet", "site=wet"):
        assert read(text, census="pre-breeding", group=group) == EXPECTED


def test_ages_in_wider_steps_have_a_note(read):
    model = read("age,lx,mx\n0-4,1,0\n5-9,0.5,2\n10-14,0.2,3", census="pre-breeding")
    assert model.matrix == EXPECTED.matrix and noted(model, "One time step is 5 units of age")


@pytest.mark.parametrize(
    ("ages", "census", "true_ages"),
    [
        ([0, 5, 10], "pre-breeding", "5, 10, 15"),
        ([0, 5, 10], "birth-flow", "0, 5, 10"),
        ([0, 5], "pre-breeding", "5, 10, 15"),
        ([0, 0.1, 0.2], "post-breeding", "0, 0.1, 0.2"),
    ],
)
def test_true_ages_survive_a_model_file(ages, census, true_ages, read, tmp_path):
    rows = [f"{age},{0.5**k},{k}" for k, age in enumerate(ages)]
    sd.save(read("\n".join(["age,lx,mx", *rows]), census=census), tmp_path / "saved.toml")
    model = sd.load(tmp_path / "saved.toml")
    assert model.stages[0] == ("age 1" if census == "pre-breeding" else "age 0")
    assert noted(sd.survivorship(model), f"the true ages are {true_ages}, …")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TABLE.replace("0.5", "NA"), 'row 3, column "lx": the value is missing'),
        (TABLE.replace("0.5", ""), 'row 3, column "lx": the value is missing'),
        (TABLE.replace("0.5", "0,5"), "more cells than the header"),
        (TABLE.replace("0.2", "0.6"), "lx rises"),
        (TABLE.replace("\n2,", "\n3,"), "equal steps"),
        (TABLE.replace("\n2,", "\n2+,"), "open last class"),
        ("age,lx,mx\n15,97000,1\n20,96000,2\n", "ages start after birth"),
        ("age,lx,mx\n0,1,\n1,0.5,", 'column "mx": this column has no values'),
        (TABLE.replace("lx", "weight"), "headed lx and mx"),
    ],
)
def test_a_faulty_table_names_the_cause(text, cause, read):
    with pytest.raises(sd.InputError, match=cause):
        read(text, census="pre-breeding")
