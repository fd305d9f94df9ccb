"""info, algebra and plot."""

import numpy as np
import pytest
import sympy

from examples import generators
from polysolve_cli import solve
from polysolve_cli.options import Options
from polysolve_cli.request import Input
from polysolve_cli.runtime.jobs import AlgebraJob, InfoJob, PlotJob
from tests.support.product import EXAMPLES, run, run_json


def info(text, **options):
    return InfoJob(Input("text", content=text), Options(**options)).run()


def test_info_gives_each_bound():
    code, figures = run_json("info", "-e", "x^2*y + x*y + y = 1", "-e", "x^2*y + 2*x^2 + x = 0")
    names = (
        "degrees",
        "bezout",
        "multihomogeneous",
        "mixed_volume",
        "affine_mixed_volume",
        "count",
        "dimension",
    )
    assert (code, [figures[name] for name in names]) == (0, [[3, 3], 9, 4, 3, 4, 4, 0])
    assert figures["regularity"] is None and "regularity" in figures["omitted"]


@pytest.mark.parametrize(
    ("text", "regularity"), [("x^3 - y*z^2 + z^3, y^4 - x*z^3", 6), ("x*y, y*z, x*z", 2), ("x, y", 1)]
)
def test_regularity(text, regularity):
    assert info(f"variables: x, y, z\n{text}", setting="proj")["regularity"] == regularity


def test_info_leaves_out_what_would_take_long():
    figures = info(generators.native_text(generators.dense(6, 4)), max_memory=2**28)
    assert (figures["count"], figures["omitted"]["count"]) == (None, "would take long")
    assert (figures["bezout"], figures["fits_in_memory"]) == (4096, False)


def test_info_as_a_table():
    assert "dimension 1" in " ".join(run("info", EXAMPLES / "four_bar_linkage.txt").stdout.split())


def test_the_algebra_in_standard_monomials(tmp_path):
    arguments = ["algebra", "-e", "x^2 = 1000*x + 2", "--reduce", "x^3"]
    run(*arguments, "-o", tmp_path / "algebra.npz")
    for stored in (dict(np.load(tmp_path / "algebra.npz")), run_json(*arguments)[1]):
        fields = [
            np.array(stored[name]).tolist() for name in ("variables", "basis", "matrices", "normal_forms")
        ]
        assert fields == [["x"], [[0], [1]], [[[0, 2], [1, 1000]]], [[2000, 1000002]]]
    assert "Normal form of x^3: 2000 + 1000002*x" in run(*arguments).stdout


SCALED = "x^2 + 3e4*x*y + 2e8*y^2 + 5*x = 70, x^2*y*1e4 - 3e8*y^2 + x^3 + 2e12*y^3 + x = 11"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (SCALED, {"method": method, "setting": setting})
        for method in ("svd", "lu", "groebner")
        for setting in ("affine", "toric", "proj")
    ]
    + [(SCALED, {"method": "stepwise"}), ("x*y + 2x = 1, x*y - y = 300", {"groups": "x|y", "method": "lu"})]
    + [("x/(y - 100) + y = 3, x^2 + I*y = 1/x", {})],
)
def test_the_basis_at_a_root_is_a_left_eigenvector(text, options):
    algebra = AlgebraJob(Input("text", content=text), Options(**options), reductions=("x^4*y - 2",)).run()
    solution = solve(text, **options)
    assert algebra.matrices.shape == (len(solution.variables), solution.counts.found, solution.counts.found)
    for point in solution.array:
        for form in () if algebra.chart is None else algebra.chart:
            point[form != 0] /= form @ point
        values = dict(zip(algebra.variables, point, strict=True))
        basis = np.array([complex(sympy.sympify(element).subs(values)) for element in algebra.basis_text])
        if algebra.basis is not None:
            np.testing.assert_allclose(np.prod(point**algebra.basis, axis=1), basis)
        for z, matrix in zip(point, algebra.matrices, strict=True):
            assert (np.abs(basis @ matrix - z * basis) <= 1e-8 * (np.abs(basis) @ np.abs(matrix))).all()
        misfit = basis @ algebra.normal_forms[0] - (values["x"] ** 4 * values["y"] - 2)
        assert abs(misfit) < 1e-9 * np.abs(basis) @ np.abs(algebra.normal_forms[0])


def test_an_infinite_set_has_no_finite_algebra():
    code, answer = run_json("algebra", "-e", "x*y")
    assert (code, answer["status"]) == (3, "infinite")


@pytest.mark.parametrize(
    ("name", "kind", "label"),
    [
        ("circle", "auto", "equation 2"),
        ("camera_pose", "auto", "Im c"),
        ("four_bar_linkage", "roots", "Re s2"),
        ("paper_affine", "basis", "exponent of x2"),
        ("camera_pose", "basis", "exponent of c"),
        ("circle", "residuals", "residual"),
        ("paper_projective", "sphere", "h = 0"),
        ("paper_multihomogeneous", "curves", "real root"),
    ],
)
def test_each_picture(name, kind, label):
    given = Input(r"$\bad{$", path=str(EXAMPLES / f"{name}.txt"))
    image, _ = PlotJob(given, Options(), kind=kind, image_format="svg").run()
    assert label in image.decode() and r"$\bad{$" in image.decode()


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_the_suffix_chooses_the_format(tmp_path, suffix, start):
    assert run("plot", EXAMPLES / "circle.txt", "-o", tmp_path / f"picture.{suffix}").returncode == 0
    assert (tmp_path / f"picture.{suffix}").read_bytes().startswith(start)


def test_a_picture_that_does_not_suit_the_system_is_refused(tmp_path):
    done = run("plot", EXAMPLES / "circle.txt", "--kind", "sphere", "-o", tmp_path / "sphere.png")
    assert (done.returncode, "--setting proj" in done.stderr, list(tmp_path.iterdir())) == (1, True, [])
