"""Running batches of work: through joblib, with a progress bar."""

import sys
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import joblib

from lrdstats._checks.parameters import is_count
from lrdstats._errors import bad_parameter

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

# Costs are in rough nanoseconds. A job of this cost is short enough for Ctrl-C to be heard.
JOB_COST = 10**8
# A batch of this many observations stays in the processor's cache.
BATCH_VALUES = 2**16


class _PromptParallel(joblib.Parallel):  # type: ignore[misc]
    """Says when the last job ends. joblib itself looks every 10 ms, which slows short work."""

    def __init__(self, n_jobs: int | None, prefer: str | None, total: int) -> None:
        try:
            super().__init__(n_jobs, prefer=prefer, return_as="generator")
        except ValueError:  # The multiprocessing backend gives all its outcomes at once.
            super().__init__(n_jobs, prefer=prefer)
        self.finished, self._total = threading.Event(), total

    def print_progress(self) -> None:
        if self.n_completed_tasks == self._total:
            self.finished.set()
        super().print_progress()


@dataclass(frozen=True)
class Work:
    """How to run jobs. It never affects a result, so caches see all instances as equal."""

    n_jobs: int | None = field(default=1, compare=False)
    progress: bool | str = field(default=False, compare=False)

    def __post_init__(self) -> None:
        if self.n_jobs is not None and (not is_count(self.n_jobs) or self.n_jobs == 0):
            raise bad_parameter("n_jobs", "None or a non-zero integer", self.n_jobs)
        if not isinstance(self.progress, bool | str) or self.progress not in (True, False, "auto"):
            raise bad_parameter("progress", "True, False or 'auto'", self.progress)

    @property
    def workers(self) -> int:
        return 1 if self.n_jobs == 1 else max(1, int(joblib.effective_n_jobs(self.n_jobs)))

    def map(
        self,
        function: Callable[[Job], Outcome],
        jobs: Sequence[Job],
        label: str = "",
        threads: bool = True,
    ) -> list[Outcome]:
        """The outcomes in order. A backend chosen with `joblib.parallel_config` takes over."""
        outcomes: Iterable[Outcome]
        if len(jobs) == 1:
            return [function(jobs[0])]
        if self.workers == 1:
            outcomes = map(function, jobs)
        else:
            # With a preference, joblib would pass over the n_jobs of `parallel_config`.
            parallel = _PromptParallel(self.workers, "threads" if threads else None, len(jobs))
            outcomes = parallel(joblib.delayed(function)(job) for job in jobs)
            parallel.finished.wait(0.2)
        return list(self._shown(outcomes, len(jobs), label))

    def _shown(self, outcomes: Iterable[Any], total: int, label: str) -> Iterable[Any]:
        watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        if not self.progress or (self.progress == "auto" and not watched):
            return outcomes
        from tqdm import tqdm

        delay = 3 if self.progress == "auto" else 0
        bar: Iterable[Any] = tqdm(outcomes, label, total, leave=False, delay=delay, unit="batch")
        return bar


SERIAL = Work()


def spans(total: int, size: int) -> list[slice]:
    """Consecutive slices of at most ``size`` that cover ``total`` items."""
    size = max(1, size)
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]
