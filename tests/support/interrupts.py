"""A job that is interrupted at a line of its progress."""

import pytest

from polysolve_cli.options import Options
from polysolve_cli.progress import LOGGER, STARTED
from polysolve_cli.request import Input
from polysolve_cli.runtime.jobs import Job


def published_until(caplog, text, *words):
    """The answers that it has published when a message first holds all these words."""

    def interrupt(record):
        if all(word in record.getMessage() for word in words):
            raise KeyboardInterrupt
        return True

    published = []
    caplog.set_level(STARTED, LOGGER)
    caplog.handler.addFilter(interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            Job(Input("text", content=text), Options()).run(published.append)
    finally:
        caplog.handler.removeFilter(interrupt)
    return published
