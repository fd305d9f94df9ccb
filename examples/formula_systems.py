"""Polynomial systems with open constants, in a form that other programs read too."""

from typing import NamedTuple


class OpenSystem(NamedTuple):
    unknowns: str
    equations: tuple[str, ...]  # each is 0
    degrees: tuple[int, ...]  # of the components, from the lowest up

    @property
    def text(self):
        return "\n".join([f"variables: {self.unknowns}", *self.equations])


_REACH = "(l1 + l2*c2 + l3*(c2*c3 - s2*s3))"

SYSTEMS = {
    # A base that turns, a shoulder and an elbow. The unknowns are the joints' cosines and sines.
    "three-link arm": OpenSystem(
        "c1, s1, c2, s2, c3, s3",
        (
            f"{_REACH}*c1 - x",
            f"{_REACH}*s1 - y",
            "l2*s2 + l3*(s2*c3 + c2*s3) - z",
            *(f"c{k}^2 + s{k}^2 - 1" for k in (1, 2, 3)),
        ),
        (4,),
    ),
    # Steady states under mass action, with a kinase K and a phosphatase F.
    "two-site phosphorylation": OpenSystem(
        "K, F, S0, S1, S2, C0, C1, D1, D2",
        (
            "k1*K*S0 - (k2 + k3)*C0",
            "k4*K*S1 - (k5 + k6)*C1",
            "k7*F*S2 - (k8 + k9)*D2",
            "k10*F*S1 - (k11 + k12)*D1",
            "k3*C0 - k12*D1",
            "k6*C1 - k9*D2",
            "K + C0 + C1 - Kt",
            "F + D1 + D2 - Ft",
            "S0 + S1 + S2 + C0 + C1 + D1 + D2 - St",
        ),
        (5,),
    ),
    "pose from three points": OpenSystem(
        "x, y, z",
        ("x^2 + y^2 - 2*p*x*y - u", "x^2 + z^2 - 2*q*x*z - v", "y^2 + z^2 - 2*r*y*z - w"),
        (8,),
    ),
    "circle of Apollonius": OpenSystem(
        "x, y, r", tuple(f"(x - a{k})^2 + (y - b{k})^2 - (r + r{k})^2" for k in (1, 2, 3)), (2,)
    ),
    "two conics": OpenSystem(
        "x, y", tuple(f"{c}1*x^2 + {c}2*x*y + {c}3*y^2 + {c}4*x + {c}5*y + {c}6" for c in "ab"), (4,)
    ),
    # Three buses at unit voltage, on lines without losses.
    "load flow": OpenSystem(
        "e2, f2, e3, f3",
        (
            "b12*f2 + b23*(f2*e3 - e2*f3) - p2",
            "b13*f3 + b23*(f3*e2 - e3*f2) - p3",
            "e2^2 + f2^2 - 1",
            "e3^2 + f3^2 - 1",
        ),
        (6,),
    ),
    "three ligands": OpenSystem(
        "R, L1, L2, L3, C1, C2, C3",
        (
            *(f"R*L{k} - K{k}*C{k}" for k in (1, 2, 3)),
            *(f"L{k} + C{k} - T{k}" for k in (1, 2, 3)),
            "R + C1 + C2 + C3 - T0",
        ),
        (4,),
    ),
    "three competing species": OpenSystem(
        "x1, x2, x3", tuple(f"x{k}*(r{k} - a{k}*x1 - b{k}*x2 - c{k}*x3)" for k in (1, 2, 3)), (1,) * 8
    ),
    "weighted Katsura": OpenSystem(
        "x, y, z, w",
        (
            "x + 2*y + 2*z + 2*w - a",
            "x^2 + 2*y^2 + 2*z^2 + 2*w^2 - b*x",
            "2*x*y + 2*y*z + 2*z*w - c*y",
            "y^2 + 2*x*z + 2*y*w - d*z",
        ),
        (2, 6),
    ),
    "three quadrics": OpenSystem(
        "x, y, z", ("x^2 + a*y*z + b*x - c", "y^2 + d*x*z + y - f", "z^2 + g*x*y + h*z - 1"), (8,)
    ),
}
