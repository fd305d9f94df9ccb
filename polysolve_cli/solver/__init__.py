"""The driver: strategies tried in turn until the answer is confirmed."""
