"""The algebra of structured populations.

The names in ``__all__`` are public and stay; every submodule but those among them is private.
They are imported on first use, so that the command line starts without SymPy or NumPy.
"""

import typing as _typing

__version__ = "0.1.0"

# `from symdemog import limits` asks `__getattr__` first, and must not set off the whole import.
_PRIVATE_MODULES = ("_api", "errors", "limits")

if _typing.TYPE_CHECKING:
    from symdemog._api import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name == "ltre":
            import symdemog.ltre
        elif name == "plot":
            import symdemog.plot  # noqa: F401
        elif name == "__all__" or not (name.startswith("__") or name in _PRIVATE_MODULES):
            import symdemog._api as api

            globals().update({key: getattr(api, key) for key in [*api.__all__, "__all__"]})
        if name not in globals():
            raise AttributeError(f"module 'symdemog' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), "__version__"]
