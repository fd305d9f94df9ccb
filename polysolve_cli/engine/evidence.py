"""The one place that assigns a status and its evidence."""

from typing import NamedTuple

from polysolve_cli.engine.context import Findings
from polysolve_cli.results import Bound


class Verdict(NamedTuple):
    status: str
    evidence: str
    expected: int | None = None
    bound: Bound | None = None  # the bound that was reached, with `proved`


def judge(findings: Findings, refined: bool) -> Verdict:
    roots, bound, census = findings.roots, findings.bound, findings.census
    if findings.is_approximate:
        return Verdict("approximate" if findings.is_settled else "incomplete", "numerical")

    is_faithful = census.is_faithful if census else findings.count is not None
    evidence = "modular" if refined and is_faithful else "numerical"
    if census and census.dimension > 0:
        return Verdict("infinite", evidence)

    if (
        bound
        and bound.value > 0
        and findings.is_square
        and sum(root.certified for root in roots) == bound.value
    ):
        return Verdict(
            "finite", *(("proved", bound.value, bound) if refined else ("numerical", bound.value, None))
        )
    expected = census.count if census else findings.count
    if findings.is_settled and sum(root.multiplicity for root in roots) == expected:
        return Verdict("finite" if roots else "none", evidence, expected)
    return Verdict("incomplete", evidence, expected)
