"""The algebra of structured populations.

The names in ``__all__`` are public and stay; every submodule but those among them is private. They are imported on
first use, so that the command line starts without SymPy or NumPy.
"""

import importlib as _importlib
import typing as _typing

__version__ = "0.1.0"

_MODULES = ("ltre", "plot")

if _typing.TYPE_CHECKING:
    from symdemog._api import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        # `from symdemog import limits` asks here first, and must not set off the whole import.
        if name not in (*_MODULES, "limits", "errors", "_api") and (
            name == "__all__" or name[:2] != "__"
        ):
            api = _importlib.import_module("symdemog._api")
            globals().update({key: getattr(api, key) for key in [*api.__all__, "__all__"]})
        if name in _MODULES:
            return _importlib.import_module(f"symdemog.{name}")
        if name not in globals():
            raise AttributeError(f"module 'symdemog' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
