"""The time that a time limit must keep free for the roots so far to be listed and written.

Only a clock knows what a model's values and digits cost on this machine. It decides when a search is cut
short, as the limit itself does, and nothing in the search.
"""

import time
from collections.abc import Callable

from polysolve_cli.certify.root_set import RootSet
from polysolve_cli.compile.space import Space
from polysolve_cli.engine.answer.writer import Writer
from polysolve_cli.engine.sources.context import Context
from polysolve_cli.results import RootTable

SAMPLE_STEP = 32  # every so many roots are listed for a trial, which thus adds little
FIRST_TRIAL = 4 * SAMPLE_STEP  # roots; fewer are not worth one
TRIAL_GROWTH = 4  # of their number between trials
# For each real number to reach the command, and be written: from a table of doubles, or from a Root.
PLAIN_SECONDS = 3e-7
OBJECT_SECONDS = 2e-6


class Reserve:
    def __init__(self, space: Space, context: Context, tell: Callable[[float], None]) -> None:
        self._writer = Writer(space, "", context)
        self._tell = tell
        self._count = 0
        self._next_trial = FIRST_TRIAL
        self._seconds_each = 0.0
        self._began = time.monotonic(), time.process_time()

    def update(self, roots: RootSet) -> None:
        if len(roots) >= self._next_trial:
            self._next_trial = TRIAL_GROWTH * len(roots)
            sample = roots.every(SAMPLE_STEP)
            few = sample.every(len(sample))
            self._seconds(few)  # the first time, modules are loaded and polynomials compiled
            spread = self._seconds(sample) - self._seconds(few)
            self._seconds_each = max(0.0, spread) / max(1, len(sample) - len(few))
        if self._seconds_each and len(roots) != self._count:
            self._count = len(roots)
            self._tell(self._seconds_each * self._count * self._slowdown())

    def _slowdown(self) -> float:
        """By other work on the machine, so far."""
        wall, own = time.monotonic() - self._began[0], time.process_time() - self._began[1]
        return wall / own if 0 < own < wall else 1.0

    def _seconds(self, roots: RootSet) -> float:
        context = self._writer.context
        start = time.thread_time()
        listing = self._writer.listing(roots.resolved(context.target_bits))
        listed = listing.selected(context.options).in_order(context.options.sort)
        each = PLAIN_SECONDS if isinstance(listed, RootTable) and not listed.others else OBJECT_SECONDS
        return time.thread_time() - start + each * len(listed) * 2 * (len(listing.names) + 1)
