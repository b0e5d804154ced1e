import csv
import io
import json
import os
import subprocess
import sys

import pytest

import symdemog as sd
from symdemog.files import bundled
from symdemog.files.bundled import example_names
from tests.support import close, printed, run, typeset


@pytest.mark.parametrize("name", example_names())
def test_every_example_is_derived_and_typeset(name, tmp_path):
    text = run("derive", name)
    assert text.status == 0
    assert "≈" in text.out
    assert run("derive", name, "-o", tmp_path / "r.tex").status == 0
    assert "Overfull" not in typeset(tmp_path / "r.tex")


def test_the_turtle_is_derived_with_values():
    out = run("derive", "loggerhead").out
    assert "λ ≈ 0.946422" in out
    assert "v_2 = λ / G_1" in out


def test_a_model_without_values_is_derived_all_the_same():
    assert "λ = (P + sqrt(P^2 + 4 " in run("derive", "0 F; G P").out


def test_json_has_function_names_nulls_and_infinities():
    found = json.loads(run("eval", "0 0 5; .5 .2 0; 0 .7 .2", "--json").out)
    assert found["growth_rate"] == printed("1.341957")
    assert found["net_reproductive_rate"] is None
    assert any("net_reproductive_rate" in note for note in found["notes"])
    found = json.loads(run("eval", "killer-whale", "--set", "P_4=1", "--json").out)
    assert found["life_expectancy"] == ["inf"] * 4
    assert any("infinite" in note for note in found["notes"])


def test_digits_are_correct():
    assert (
        "1.4142135623730950488016887242096980785697" in run("eval", "0 2; 1 0", "--digits", 41).out
    )


def test_a_sweep_writes_a_grid_as_csv():
    result = run("sweep", "killer-whale", "--vary", "P_4=0.9:1.1:3", "--vary", "F_3=0.113,-1")
    header, *rows = csv.reader(io.StringIO(result.out))
    assert header == ["P_4", "F_3", "growth_rate"]
    nan = float("nan")
    close([float(row[2]) for row in rows], [1.023809, nan, 1.023809, nan, 1.1, nan], 1e-6)
    assert "3 of 6" in result.err


def test_a_sweep_takes_draws_from_a_file_and_never_overwrites_it(tmp_path):
    draws = tmp_path / "draws.csv"
    draws.write_text("G_1,P_7\n1,0.808\n0.675,0.944159\n")
    result = run("sweep", "loggerhead", "--sets", draws)
    assert [float(line.split(",")[2]) for line in result.out.split()[1:]] == printed(
        "0.966505 1.000000"
    )
    assert run("sweep", "loggerhead", "--sets", draws, "-o", draws).status == 2
    assert draws.read_text().startswith("G_1,P_7\n1,")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["eval", "1 2; 3"], "not square"),
        (["eval", "1 -2; 4 -5"], "negative"),
        (["eval", "0 F; G P"], "No value for"),
        (["eval", "trillium", "--set", "P4=1"], '"P_4"'),
        (["eval", "trillium", "--set", "P_4"], "takes the form"),
        (["derive", "trilium"], '"trillium"'),
        (["derive", "trillium", "-o", "/no/such/folder/r.tex"], "Cannot write"),
        (["sweep", "trillium", "--vary", "F=1:2"], "FROM:TO:COUNT"),
        (["sweep", "trillium", "--vary", "F=1:2:9999999999999"], "limit"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(arguments, message):
    result = run(*arguments)
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_examples_are_listed_and_printed():
    assert "Loggerhead sea turtle" in run("examples").out
    assert "[parameters]" in run("examples", "trillium").out


def test_help_has_examples_and_imports_neither_sympy_nor_numpy():
    command = [sys.executable, "-X", "importtime", "-m", "symdemog", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "symdemog derive loggerhead" in done.stdout
    assert "sympy" not in done.stderr
    assert "numpy" not in done.stderr
    assert run("--version").out.startswith("symdemog 0.")


@pytest.mark.skipif(sys.platform == "win32", reason="closes a pipe as POSIX does")
@pytest.mark.parametrize(
    ("arguments", "stream", "unbuffered", "status"),
    [
        (["--help"], "stdout", "", 141),
        (["check", "trillium", "v_2 = lambda / G_1"], "stdout", "", 141),
        (["examples"], "stdout", "1", 141),
        (["nonsense"], "stderr", "", 141),
        (["examples", "nonsense"], "stderr", "", 2),
    ],
)
def test_a_closed_pipe_is_no_refutation(arguments, stream, unbuffered, status):
    reader, writer = os.pipe()
    os.close(reader)
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: writer}
    environment = {**os.environ, "PYTHONUNBUFFERED": unbuffered}
    process = subprocess.run(
        [sys.executable, "-m", "symdemog", *arguments], env=environment, **streams
    )
    os.close(writer)
    assert process.returncode == status and not process.stderr


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (KeyboardInterrupt(), 130, ""),
        (EOFError(), 70, "EOFError"),
        (ZeroDivisionError("x"), 70, "a fault in symdemog itself: ZeroDivisionError('x') in test_"),
        (MemoryError(), 2, "not enough memory"),
    ],
)
def test_nor_is_an_interruption_or_a_fault(error, status, message, monkeypatch):
    def fail():
        raise error

    monkeypatch.setattr(bundled, "example_names", fail)
    result = run("examples")
    assert result.status == status and message in result.err and "Traceback" not in result.err


@pytest.mark.parametrize(
    ("command", "name"),
    [("eval", "r.json"), ("derive", "r.md"), ("project", "r.csv"), ("plot life-cycle", "r.dot")],
)
def test_a_read_only_output_is_left_alone(command, name, tmp_path):
    (tmp_path / name).write_text("kept")
    (tmp_path / name).chmod(0o444)
    result = run(*command.split(), "trillium", "-o", tmp_path / name)
    assert result.status == 2 and "read-only" in result.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


def test_csv_quotes_text_at_which_some_spreadsheet_would_split(tmp_path):
    sd.save(sd.Model([[0, 4], [1, 0]], stages=["a;=1+1", '=b "c"']), tmp_path / "m.toml")
    out = run("project", tmp_path / "m.toml", "--steps", 1).out
    assert out.splitlines()[0] == 'time,"a;=1+1","\'=b ""c""",total'
