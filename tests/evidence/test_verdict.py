"""The verdict as a table. Most rows differ from a complete answer in one condition."""

import pytest

from polysolve_cli.evidence import facts
from polysolve_cli.evidence.verdict import Tally, verdict
from polysolve_cli.results import Bound
from polysolve_cli.status import Evidence, Status

IN_DOUBT = {"evidence": Evidence.NUMERICAL, "assumes": frozenset([facts.Hypothesis.GENERIC_CONSTANTS])}
MODULAR = {"evidence": Evidence.MODULAR}
OF_A_FAMILY = MODULAR | {"assumes": frozenset([facts.Hypothesis.GENERIC_PARAMETERS])}
MEMBER_PIVOTS = facts.MemberPivots(**MODULAR)
PROVED = {"evidence": Evidence.PROVED}
PIVOTS = facts.Pivots(256, **MODULAR)


def roots(letters):
    """c: certified; z: that, and perhaps zero; u: simple, not certified; a digit: that multiplicity."""
    with_multiplicity = sum(int(x) if x.isdigit() else 1 for x in letters)
    return Tally(with_multiplicity, letters.count("c") + letters.count("z"), letters.count("c"))


def bezout(value):
    return facts.BezoutBound(Bound("bezout", value), evidence=Evidence.PROVED)


def bernstein(value):
    return facts.RootBound(Bound("bernstein", value), evidence=Evidence.PROVED)


def torus(value):
    return facts.TorusBound(Bound("bernstein", value), evidence=Evidence.PROVED)


def count(number, dimension=0, standing=MODULAR):
    return facts.ExactCount(dimension, number, **standing)


def off_torus(number, evidence=Evidence.MODULAR):
    return facts.OffTorusCount(number, evidence=evidence)


def measured(is_every_start_tried):
    return facts.MeasuredData(is_every_start_tried, evidence=Evidence.NUMERICAL)


def selection(solutions, flags="", evidence=Evidence.PROVED):
    """e: none is selected; u: some are undecided; d: roots may be discarded; r: it restricts curves."""
    return facts.Selection(
        solutions, "e" in flags, "u" not in flags, "d" in flags, "r" in flags, evidence=evidence
    )


def beside_a_curve(number):
    return facts.ExactCount(0, number, 1, **MODULAR)


def equivalent(status, expected):
    return facts.Equivalent(Status(status), expected, None, None, **PROVED)


TABLE = [
    ("", [], "incomplete numerical None"),
    ("cc", [], "incomplete numerical None"),
    # Another model's verdict.
    ("c2", [equivalent("finite", 3)], "finite proved 3"),
    ("cc", [equivalent("finite", 3)], "incomplete numerical None"),
    ("c", [equivalent("none", 0)], "incomplete numerical None"),
    ("c", [equivalent("finite", None)], "finite proved None"),
    ("c", [equivalent("incomplete", 3)], "incomplete proved 3"),
    # A bound.
    ("cc", [bezout(2)], "finite proved 2 bezout"),
    ("cc", [bezout(4), bernstein(2)], "finite proved 2 bernstein"),
    ("cc", [bezout(2), count(2)], "finite proved 2 bezout"),
    ("c", [bezout(2)], "incomplete numerical None"),
    (
        "cc",
        [bezout(4), facts.PartitionBound(Bound("multihomogeneous", 2), (), evidence=Evidence.PROVED)],
        "finite proved 2 multihomogeneous",
    ),
    # A ceiling, and what only guides.
    ("cc", [facts.ModularBound(2, **MODULAR)], "finite modular 2"),
    ("c", [facts.ModularBound(2, **MODULAR)], "incomplete numerical None"),
    ("cu", [facts.ModularBound(2, **MODULAR)], "incomplete numerical None"),
    ("", [facts.ModularBound(0, **MODULAR)], "incomplete numerical None"),
    (
        "cc",
        [facts.FirstCount(0, 2, **MODULAR), facts.Shortfall(True, **MODULAR)],
        "incomplete numerical None",
    ),
    ("ccc", [bezout(2)], "incomplete numerical None"),
    ("cu", [bezout(2)], "incomplete numerical None"),
    ("2", [bezout(2)], "incomplete numerical None"),
    ("", [bezout(0), bernstein(0)], "incomplete numerical None"),
    ("cc", [torus(2)], "incomplete numerical None"),
    ("cc", [bezout(2), count(0, 1)], "finite proved 2 bezout"),  # a proof outweighs unlucky primes
    # A count.
    ("cc", [bezout(4), count(2)], "finite modular 2"),
    ("u2", [count(3)], "finite modular 3"),
    ("", [count(0, -1)], "none modular 0"),
    ("", [count(0, 2)], "infinite modular None 2"),
    ("cc", [count(0, 1)], "infinite modular None 1"),
    ("c", [count(2)], "incomplete modular 2"),
    ("c2", [count(2)], "incomplete modular 2"),
    ("", [count(1)], "incomplete modular 1"),
    ("c", [count(0, -1)], "incomplete modular 0"),
    # A count whose residues may not be faithful.
    ("cc", [count(2, 0, IN_DOUBT)], "incomplete numerical None"),
    ("", [count(0, -1, IN_DOUBT)], "incomplete numerical None"),
    ("", [count(0, 1, IN_DOUBT)], "incomplete numerical None"),
    ("cc", [count(2, 0, IN_DOUBT), PIVOTS], "finite numerical 2"),
    ("", [count(0, -1, IN_DOUBT), PIVOTS], "none numerical 0"),
    ("", [count(0, 1, IN_DOUBT), PIVOTS], "infinite numerical None 1"),
    ("cc", [count(0, -1, IN_DOUBT), bernstein(2)], "finite proved 2 bernstein"),
    # The torus, and what lies off it.
    ("ccz", [torus(2), off_torus(1)], "finite modular 3"),
    ("cc", [torus(2), off_torus(0, Evidence.NUMERICAL)], "finite numerical 2"),
    ("cc", [torus(2), off_torus(1)], "incomplete numerical None"),
    ("czz", [torus(2), off_torus(1)], "incomplete numerical None"),
    ("ccu", [torus(2), off_torus(1)], "incomplete numerical None"),
    ("z", [torus(0), off_torus(1)], "incomplete numerical None"),
    ("ccz", [off_torus(1)], "incomplete numerical None"),
    # Pieces.
    ("cc", [facts.PieceCount(0, 2, **PROVED)], "finite proved 2 pieces"),
    ("2", [facts.PieceCount(0, 2, **PROVED)], "finite modular 2"),
    ("c", [facts.PieceCount(0, 2, **PROVED)], "incomplete numerical None"),
    # A row of a family needs its own check of the pivots.
    ("cc", [facts.ModularBound(2, **OF_A_FAMILY)], "incomplete numerical None"),
    ("cc", [facts.ModularBound(2, **OF_A_FAMILY), PIVOTS], "incomplete numerical None"),
    ("cc", [facts.ModularBound(2, **OF_A_FAMILY), MEMBER_PIVOTS], "finite modular 2"),
    ("uu", [count(2, 0, OF_A_FAMILY)], "incomplete numerical None"),
    ("uu", [count(2, 0, OF_A_FAMILY), MEMBER_PIVOTS], "finite modular 2"),
    ("cc", [count(2, 0, IN_DOUBT), MEMBER_PIVOTS], "incomplete numerical None"),
    # A tie that a count has decided.
    ("cc", [bezout(2), facts.CountedTies(**MODULAR)], "finite modular 2"),
    ("cc", [bezout(2), selection(1, "d", Evidence.MODULAR)], "finite modular 1"),
    # A selection.
    ("cc", [bezout(2), selection(2, "r")], "finite proved 2 bezout"),
    ("cc", [bezout(2), selection(2, "er")], "none proved 2 bezout"),
    ("cc", [bezout(2), selection(1, "ur")], "incomplete proved None"),
    ("c", [count(2), selection(1, "er")], "incomplete modular 2"),
    ("c", [count(2), selection(1, "dr")], "incomplete modular None"),
    ("", [count(0, 1), selection(0, "e")], "infinite modular None 1"),
    ("", [count(0, 1), selection(0, "er")], "incomplete modular None"),
    ("", [count(0, 1), selection(0, "er"), facts.Witness(1, **PROVED)], "infinite modular None 1"),
    ("", [count(0, 1), selection(0, "er"), facts.Stratification(**MODULAR)], "none modular None"),
    ("", [count(0, 1), selection(0, "r"), facts.Stratification(**MODULAR)], "finite modular None"),
    ("", [count(0, 1), selection(0, "ur"), facts.Stratification(**MODULAR)], "incomplete modular None"),
    ("", [count(0, 2), selection(0, "er"), facts.Witness(1, **MODULAR)], "infinite modular None 1"),
    ("c", [beside_a_curve(1), selection(1)], "finite modular 1 1"),
    ("c", [beside_a_curve(1), selection(1, "r")], "incomplete modular 1"),
    ("c", [beside_a_curve(1), selection(1, "r"), facts.Witness(1, **PROVED)], "incomplete modular 1 1"),
    ("c", [beside_a_curve(1), selection(1, "r"), facts.Stratification(**MODULAR)], "finite modular 1"),
    ("c", [beside_a_curve(1), selection(1, "er"), facts.Stratification(**MODULAR)], "none modular 1"),
    # Measured data.
    ("uu", [measured(True)], "approximate numerical None"),
    ("", [measured(True)], "approximate numerical None"),
    ("uu", [measured(False)], "incomplete numerical None"),
]


def in_words(outcome):
    extras = filter(None, [outcome.bound and outcome.bound.name, outcome.dimension])
    return " ".join(map(str, [outcome.status, outcome.evidence, outcome.expected, *extras]))


@pytest.mark.parametrize(("letters", "known", "words"), TABLE)
def test_the_verdict(letters, known, words):
    assert in_words(verdict(roots(letters), facts.Facts(known))) == words


@pytest.mark.parametrize(("letters", "known", "words"), TABLE)
def test_unrefined_roots_keep_the_status_and_lose_the_evidence(letters, known, words):
    outcome = verdict(roots(letters), facts.Facts([*known, facts.Unrefined(evidence=Evidence.NUMERICAL)]))
    assert (outcome.status, outcome.evidence, outcome.bound) == (words.split()[0], "numerical", None)


@pytest.mark.parametrize(
    ("premises", "evidence"),
    [([], "proved"), ([bezout(2), count(2)], "modular"), ([count(2, 0, IN_DOUBT), bezout(2)], "numerical")],
)
def test_a_deduced_fact_has_the_weakest_evidence(premises, evidence):
    assert facts.deduced(facts.PieceCount, premises, 0, 4).evidence == evidence


def test_a_fact_cannot_be_changed():
    with pytest.raises(AttributeError):
        facts.ExactCount(0, 2, evidence=Evidence.MODULAR).roots = 3
