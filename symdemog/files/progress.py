"""A progress bar that appears only when the wait is long."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

_PATIENCE = 1.0  # seconds before a progress bar appears


@contextmanager
def progress(title: str) -> Iterator[Callable[[int, int], None]]:
    """A function of (done, total), which shows a bar on standard error once the run is long."""
    start = time.monotonic()
    bars: list[Any] = []
    with ExitStack() as stack:

        def update(done: int, total: int) -> None:
            if not bars and done < total and time.monotonic() - start > _PATIENCE:
                from rich.console import Console
                from rich.progress import Progress

                bar = Progress(console=Console(stderr=True), redirect_stdout=False)
                bars.extend([stack.enter_context(bar), bar.add_task(title)])
            if bars:
                bars[0].update(bars[1], completed=done, total=total)

        yield update
