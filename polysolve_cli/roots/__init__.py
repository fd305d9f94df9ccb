"""From multiplication matrices to confirmed roots."""
