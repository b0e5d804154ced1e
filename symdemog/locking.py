"""The one lock that makes everything public safe in threads.

It guards what threads share: the table of terms, a model's derivations and numerical solvers, and
the precision and warning filters of other libraries. That is all Python code, which holds the
interpreter's lock anyway. The array arithmetic of a sweep runs outside it.
"""

import os
import threading

shared_state = threading.RLock()

if hasattr(os, "register_at_fork"):  # so that a child never starts with it held by a lost thread
    os.register_at_fork(
        before=shared_state.acquire,
        after_in_parent=shared_state.release,
        after_in_child=shared_state.release,
    )
