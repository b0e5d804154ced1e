"""A program written against a release keeps working. `record` says how a release is added."""

import json

import pytest

from tests.released import observe
from tests.released.compare import breaks

RECORDS = [
    pytest.param(release, section, key, facts, id=f"{release.name} {section} {key}")
    for release in observe.RELEASES
    for section, entries in json.loads((release / "surface.json").read_bytes()).items()
    for key, facts in entries.items()
]


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """One for each release, so that its database is parsed once."""
    return {release: tmp_path_factory.mktemp("released") for release in observe.RELEASES}


def test_the_first_release_is_on_record():
    assert observe.HERE / "0.1.0" in observe.RELEASES


@pytest.mark.parametrize(("release", "section", "key", "recorded"), RECORDS)
def test_what_was_released_is_still_there(release, section, key, recorded, folders):
    with observe.workspace(release, folders[release]):
        today = observe.OBSERVERS[section](key)
    problems = list(breaks(recorded, today, (key,)))
    assert not problems, "\n".join(problems)


@pytest.mark.parametrize(
    ("before", "after", "allowed"),
    [
        (lambda a, b=1: 0, lambda a, b=1, c=2, *, d=3: 0, True),
        (lambda a, *, b=1: 0, lambda a=0, b=1: 0, True),
        (lambda a=1, /: 0, lambda b=1, /: 0, True),
        (lambda *, a=1, b=2: 0, lambda *, b=2, a=1: 0, True),
        (lambda a, b: 0, lambda b, a: 0, False),
        (lambda a: 0, lambda b: 0, False),
        (lambda a, b=1: 0, lambda a: 0, False),
        (lambda a, b=1: 0, lambda a, b=2: 0, False),
        (lambda a, b=1: 0, lambda a, b: 0, False),
        (lambda a, b=1: 0, lambda a, *, b=1: 0, False),
        (lambda a: 0, lambda a, /: 0, False),
        (lambda a: 0, lambda a, *, b: 0, False),
        (lambda *a: 0, lambda b=1, *a: 0, False),
        (lambda **a: 0, lambda: 0, False),
        (lambda **a: 0, lambda *, b=1, **a: 0, False),
    ],
)
def test_a_signature_may_change_only_so_that_old_calls_mean_the_same(before, after, allowed):
    recorded, today = ({"arguments": observe.arguments(f)} for f in (before, after))
    assert (not list(breaks(recorded, today))) == allowed


@pytest.mark.parametrize(
    ("smaller", "larger"),
    [
        ({"flags": {"-o": {}}}, {"flags": {"-o": {}, "--new": {}}}),
        ({"is": ["Exception"]}, {"is": ["ValueError", "Exception"]}),
        ({"columns": ["time"]}, {"columns": ["time", "total"]}),
        ({"json": {"period": None}}, {"json": {"period": "number"}}),
        ({"required flags": ["--output"]}, {"required flags": []}),
        ({"fewest arguments": 2}, {"fewest arguments": 1}),
        ({"most arguments": 1}, {"most arguments": 2}),
    ],
)
def test_the_surface_may_grow_but_not_shrink(smaller, larger):
    assert not list(breaks(smaller, larger))
    assert list(breaks(larger, smaller))
