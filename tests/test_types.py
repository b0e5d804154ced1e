"""Public signatures have real types, which an editor or `help` can show."""

import inspect
import typing

import pytest

import symdemog as sd


def public_callables():
    for module in (sd, sd.ltre, sd.plot):
        for name in module.__all__:
            item = getattr(module, name)
            if inspect.isfunction(item):
                yield item
            elif inspect.isclass(item) and not issubclass(item, Exception):
                for member_name, member in inspect.getmembers(item):
                    member = member.fget if isinstance(member, property) else member
                    is_public = member_name == "__init__" or not member_name.startswith("_")
                    if is_public and inspect.isfunction(member):
                        yield member


@pytest.mark.parametrize("function", list(public_callables()), ids=lambda f: f.__qualname__)
def test_no_argument_or_result_is_just_any(function):
    hints = typing.get_type_hints(function)
    arguments = set(inspect.signature(function).parameters) - {"self"}
    assert set(hints) == {*arguments, "return"}
    assert typing.Any not in hints.values()
