"""The rules on how modules may depend on one another. `lint-imports` checks the layers."""

import ast
import graphlib
from collections import namedtuple

import pytest

from tests.support import ROOT

# Underscored by a convention of their own libraries, and meant to be used.
FOREIGN = {*dir(namedtuple("Any", "field")), "_prec", "_mpf_"}


def sources():
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): (
            path.read_text("utf-8")
        )
        for path in sorted((ROOT / "symdemog").rglob("*.py"))
    }


def is_private(name):
    return name.startswith("_") and not name.startswith("__") and name not in FOREIGN


def defined_in(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            yield node.attr


def private_uses(source):
    """The underscored names that a module imports, reads or looks up without defining them."""
    tree = ast.parse(source)
    own = set(defined_in(tree))
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.Attribute):
            names = [] if node.attr in own or ast.unparse(node.value) == "symdemog" else [node.attr]
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "hasattr"):
            names = [str(getattr(node.args[1], "value", ""))]
        else:
            continue
        yield from filter(is_private, names)


def imports(source, modules):
    """The modules that it imports anywhere: at the top, inside a function, or only for types."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in modules)
        elif isinstance(node, ast.ImportFrom) and node.module in modules:
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in modules else node.module


def circle_in(modules):
    graph = {name: set(imports(source, modules)) for name, source in modules.items()}
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


def test_no_module_uses_the_underscored_members_of_another():
    uses = {name: sorted(set(private_uses(source))) for name, source in sources().items()}
    assert {name: members for name, members in uses.items() if members} == {}


def test_no_imports_run_in_a_circle():
    assert circle_in(sources()) is None


def test_no_module_is_imported_by_a_computed_name():
    assert [name for name, source in sources().items() if "import_module" in source] == []


@pytest.mark.parametrize(
    "source", ["model._arcs()", "from other import _helper", "getattr(model, '_size', None)"]
)
def test_a_use_of_a_private_member_is_seen(source):
    assert list(private_uses(source))


def test_a_circle_through_a_function_is_seen():
    assert circle_in({"a": "import b", "b": "def f():\n    from a import g"})
