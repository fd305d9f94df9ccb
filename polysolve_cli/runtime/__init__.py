"""Work done in child processes, so that limits and crashes cost one system only."""
