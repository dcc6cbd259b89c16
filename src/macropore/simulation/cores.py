"""How many threads are worth starting."""

import os


def usable_cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)  # as a queueing system sets it
    return len(allowed(0)) if allowed else os.cpu_count() or 1
