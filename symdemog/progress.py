"""A progress bar that appears only when the wait is long."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

_PATIENCE = 1.0  # seconds before a progress bar appears


@contextmanager
def progress(title: str) -> Iterator[Callable[[int, int], None]]:
    """A function of (completed, total), which shows a bar on standard error in a long run."""
    start = time.monotonic()
    bar = None
    with ExitStack() as stack:

        def update(completed: int, total: int) -> None:
            nonlocal bar
            if bar is None and completed < total and time.monotonic() - start > _PATIENCE:
                from rich.console import Console
                from rich.progress import Progress

                bar = Progress(console=Console(stderr=True), redirect_stdout=False)
                stack.enter_context(bar).add_task(title)
            if bar is not None:
                bar.update(bar.task_ids[0], completed=completed, total=total)

        yield update
