import pytest

from polysolve_cli import solve
from tests.support.product import EXAMPLES

EXPECTED = {  # status, distinct roots, real roots
    "ammonia_synthesis": ("finite", 4, 2),
    "camera_pose": ("finite", 8, 4),
    "carbonate": ("finite", 4, 4),
    "largest_box": ("finite", 2, 2),
    "load_flow": ("finite", 24, 16),
    "three_link_arm": ("finite", 2, 2),
    "circle": ("finite", 4, 4),
    "epidemic": ("finite", 2, 2),
    "four_bar_linkage": ("infinite", 0, 0),
    "gauss_quadrature": ("finite", 6, 6),
    "gene_switch": ("finite", 5, 3),
    "nearest_point": ("finite", 4, 2),
    "paper_affine": ("finite", 4, 4),
    "paper_multihomogeneous": ("finite", 2, 2),
    "paper_projective": ("finite", 2, 2),
    "paper_sparse": ("finite", 2352, 2),
    "parallel_manipulator": ("finite", 6, 6),
    "pasted_script": ("finite", 4, 4),
    "power_flow": ("finite", 6, 4),
    "robot_arm": ("finite", 2, 2),
    "tangent_circles": ("finite", 1, 1),
    "three_player_game": ("finite", 2, 2),
    "trilateration": ("none", 0, 0),
    "weak_acid": ("finite", 3, 3),
    # No polynomials: only the real roots are counted.
    "cooling_slab": ("finite", None, 5),
    "diode_circuit": ("finite", None, 1),
    "stirred_tank": ("finite", None, 3),
    "cooling_fit": ("optimal", None, 1),
    "tin_can": ("optimal", None, 1),
}


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.txt")), ids=lambda path: path.stem)
def test_example(path):
    solution = solve(path)
    assert path.read_text().startswith("# ")
    real = len(solution) if solution.counts.real is None else solution.counts.real
    assert (solution.status, solution.counts.distinct, real) == EXPECTED[path.stem]
    assert all(root.residual < 1e-14 for root in solution.roots + solution.samples)
