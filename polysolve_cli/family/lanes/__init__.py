"""The ordinary members of a small real family, with one in each lane of a vector."""
