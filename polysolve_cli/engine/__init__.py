"""One schedule for sources and counts, the verdict, and the answers of solve, algebra and info."""
