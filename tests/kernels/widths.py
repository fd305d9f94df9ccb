"""Prints the vector widths that this processor has."""

from polysolve_cli.kernels import library

if __name__ == "__main__":
    print(*(lanes for lanes in library.WIDTHS if lanes <= library.widest_lanes()))
