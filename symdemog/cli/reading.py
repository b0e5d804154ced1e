"""Turn a command's MODEL argument into a model."""

from collections.abc import Iterable, Sequence
from typing import Any

from symdemog.cli.shared import assignments


def read_model(
    source: str, settings: Sequence[str] | None = None, naming: Iterable[str] = ()
) -> Any:
    """The model with ``--set`` applied. Its numbers get names, such as a_21, if one is used."""
    from symdemog.files.store import load

    model, values = load(source), assignments(settings, "--set", "P=0.9")
    if hasattr(model, "symbolic") and not {*values, *naming} <= set(model._scope.names):
        model = model.symbolic()
    return model.with_values(values) if values else model
