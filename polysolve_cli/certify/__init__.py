"""The only place where a point becomes a root."""
