"""The shape of the code: which way imports run, and who may decide what."""

import ast
import graphlib

import pytest

from tests.support.product import ROOT

PACKAGE = ROOT / "polysolve_cli"
# What each folder may import, besides itself and the data modules at the top of the package.
ALLOWED = {
    "expr": set(),
    "model": {"expr"},
    "compile": {"expr", "model"},
    "read": {"expr", "model"},
    "kernels": {"expr", "model", "compile"},
    "evidence": {"compile"},
    "algebraic": {"expr", "compile", "kernels", "evidence"},
    "certify": {"expr", "compile", "kernels", "evidence", "algebraic"},
    "interval": {"expr", "compile", "kernels", "evidence", "certify"},
    "engine": {"expr", "model", "compile", "kernels", "evidence", "algebraic", "certify", "interval"},
    "family": {"expr", "model", "compile", "kernels", "evidence", "algebraic", "certify", "engine"},
    "report": {"expr", "compile", "kernels"},
    "runtime": {"model", "read", "compile", "engine", "family", "report"},
    "batch": {"model", "read", "compile", "family", "report", "runtime"},
    "cli": {"read", "report", "runtime", "batch"},
}
ENTRANCES = {
    "__init__": {"api", "solution", "array_solution", "formulas"},
    "api": {"runtime", "calling", "prepared", "solution", "formulas"},
    "calling": {"runtime", "solution"},
    "prepared": {"calling", "model", "read", "runtime", "batch", "solution", "array_solution"},
    "array_solution": {"solution"},
    "solution": {"report"},
    "formulas": {"expr", "report"},
    "__main__": {"cli"},
}


def trees(folder):
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text())
        for path in folder.rglob("*.py")
    }


def imports(tree):
    """Also those inside functions. `from a import b` gives both a and a.b."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))


MODULES = trees(PACKAGE)
GRAPH = {name: set(imports(tree)) & set(MODULES) for name, tree in MODULES.items()}


def part(module):
    return module.split(".")[1]


def test_every_folder_has_its_place():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(ALLOWED)


def test_imports_run_one_way():
    rules = ALLOWED | ENTRANCES
    strays = [
        (module, other)
        for module, others in GRAPH.items()
        for other in others
        if part(other) in rules and part(other) not in {part(module), *rules.get(part(module), ())}
    ]
    assert strays == []


def test_no_modules_import_each_other():
    assert len(list(graphlib.TopologicalSorter(GRAPH).static_order())) == len(MODULES)


def modules_with(predicate):
    return {name for name, tree in MODULES.items() if any(map(predicate, ast.walk(tree)))}


def test_only_the_certifier_makes_roots():
    def makes_roots(node):
        name = isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2]
        return name in ("Enclosure", "RootSet", "with_simple", "with_multiple", "narrowed") and bool(
            node.args or node.keywords
        )

    assert set(map(part, modules_with(makes_roots))) == {"certify"}


def test_only_the_verdict_calls_an_answer_complete():
    def makes_verdict(node):
        return isinstance(node, ast.Call) and ast.unparse(node.func) == "Verdict"

    def names_completeness(node):
        return isinstance(node, ast.Attribute) and ast.unparse(node) in ("Status.FINITE", "Status.COMPLETE")

    assert modules_with(makes_verdict) == {"polysolve_cli.evidence.verdict"}
    solver = {
        name for name in modules_with(names_completeness) if part(name) in {"engine", *ALLOWED["engine"]}
    }
    assert solver == {"polysolve_cli.evidence.verdict"}


@pytest.mark.parametrize(("folder", "other"), [("tests", "benchmarks"), ("benchmarks", "tests")])
def test_tests_and_benchmarks_do_not_import_each_other(folder, other):
    imported = {name.partition(".")[0] for tree in trees(ROOT / folder).values() for name in imports(tree)}
    assert "polysolve_cli" in imported and other not in imported
