"""Timing, and a row of the table."""

import gc
import time


def seconds(work, repeats=3):
    """The best of a few runs. Collecting first frees what an earlier run derived."""
    best = float("inf")
    for _ in range(repeats):
        gc.collect()
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best


def _row(work, ours, peer, ratio, target, met):
    return (
        f"| {work} | {ours:.3g} s | {peer:.3g} s | {ratio} | {target} | {'yes' if met else 'NO'} |"
    )


def faster(work, ours, peer, times):
    ratio = peer / ours
    return _row(work, ours, peer, f"{ratio:.0f}× faster", f"{times}× faster", ratio >= times)


def within(work, ours, peer, times):
    ratio = ours / peer
    return _row(work, ours, peer, f"{ratio:.2f}× its time", f"at most {times}×", ratio <= times)


def under(title, ours, limit):
    return f"| {title} | {ours:.3g} s | | | under {limit} s | {'yes' if ours < limit else 'NO'} |"
