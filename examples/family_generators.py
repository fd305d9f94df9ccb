"""Families with tables of values. Each function gives the text, the parameters' names and the rows."""

from itertools import product

import numpy as np

ROWS = 3000


def three_points(rng):
    """A camera's distances to three landmarks, in unrelated scenes."""
    pairs = [(0, 1), (0, 2), (1, 2)]
    names = ["abc"[i] + "abc"[j] for i, j in pairs]
    text = "".join(f"{u}^2 + {v}^2 - 2*{u}*{v}*c{u}{v} = d{u}{v}\n" for u, v in names)
    rows = []
    for points in rng.uniform((-2, -2, 4), (2, 2, 8), (ROWS, 3, 3)):
        rays = points / np.linalg.norm(points, axis=1, keepdims=True)
        distances = [((points[i] - points[j]) ** 2).sum() for i, j in pairs]
        rows.append([*(rays[i] @ rays[j] for i, j in pairs), *distances])
    return f"variables: a, b, c\n{text}", [kind + name for kind in "cd" for name in names], rows


def five_points(rng):
    """The essential matrix of two views, in the null space of five correspondences."""
    three = range(3)
    e = [[f"(x*A{i}{j} + y*B{i}{j} + z*C{i}{j} + D{i}{j})" for j in three] for i in three]
    gram = [["(" + " + ".join(f"{e[i][k]}*{e[j][k]}" for k in three) + ")" for j in three] for i in three]
    trace = " + ".join(gram[i][i] for i in three)
    minors = [f"({e[1][k - 2]}*{e[2][k - 1]} - {e[1][k - 1]}*{e[2][k - 2]})" for k in three]
    lines = [" + ".join(f"{e[0][k]}*{minors[k]}" for k in three)]
    for i, j in product(three, three):
        cubic = " + ".join(f"{gram[i][k]}*{e[k][j]}" for k in three)
        lines.append(f"2*({cubic}) - ({trace})*{e[i][j]}")
    left, right = rng.standard_normal((2, ROWS // 3, 5, 3))
    spaces = np.linalg.svd(np.einsum("rpi,rpj->rpij", left, right).reshape(-1, 5, 9))[2][:, 5:]
    names = [f"{letter}{i}{j}" for letter, i, j in product("ABCD", three, three)]
    return "\n".join(["variables: x, y, z", *lines]), names, spaces.reshape(-1, 36)


def phosphorylation(rng):
    """Steady states of a twice phosphorylated substrate, as the kinase grows."""
    text = """variables: s0, s1, s2, e, f
        0.01*e*s0/0.05 = 0.084*f*s1/0.078
        15*e*s1/0.5 = 0.06*f*s2/0.022
        e*(1 + s0/0.05 + s1/0.5) = kinase
        f*(1 + s1/0.078 + s2/0.022) = 0.1
        s0 + s1 + s2 + e*(s0/0.05 + s1/0.5) + f*(s1/0.078 + s2/0.022) = 0.5
    """
    return text, ["kinase"], np.linspace(0.005, 0.12, ROWS).round(7)[:, None]


def platform(rng):
    """A general Stewart platform along a path. The pose is a point and a unit quaternion."""
    turn = [
        ["(w^2 + x^2 - y^2 - z^2)", "2*(x*y - w*z)", "2*(x*z + w*y)"],
        ["2*(x*y + w*z)", "(w^2 - x^2 + y^2 - z^2)", "2*(y*z - w*x)"],
        ["2*(x*z - w*y)", "2*(y*z + w*x)", "(w^2 - x^2 - y^2 + z^2)"],
    ]
    angles = np.arange(6) * np.pi / 3
    ring = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    top, base = ((radius * ring + rng.normal(0, 0.2, (6, 3))).round(2) for radius in (1, 2))
    lines = ["variables: p0, p1, p2, w, x, y, z", "w^2 + x^2 + y^2 + z^2 = 1"]
    for leg in range(6):
        moved = [" + ".join(f"({c})*{r}" for c, r in zip(top[leg], row, strict=True)) for row in turn]
        squares = " + ".join(f"(p{i} + {moved[i]} - ({base[leg, i]}))^2" for i in range(3))
        lines.append(f"{squares} = L{leg}^2")
    times = np.linspace(0, 2 * np.pi, ROWS // 6)[:, None]
    return "\n".join(lines), [f"L{leg}" for leg in range(6)], (2.7 + 0.4 * np.sin(times + angles)).round(6)


def titration(rng):
    """Phosphoric and citric acid with calcium, as a base is added. The constants are powers of ten."""
    text = """variables: H, P, C, Ca
        dilution := 50/(50 + V)
        HP := 10^12.375*H*P
        H2P := 10^7.198*H*HP
        H3P := 10^2.148*H*H2P
        HC := 10^6.396*H*C
        H2C := 10^4.761*H*HC
        H3C := 10^3.128*H*H2C
        CaC := 10^4.87*Ca*C
        CaHC := 10^2.92*Ca*HC
        CaHP := 10^2.66*Ca*HP
        CaP := 10^6.46*Ca*P
        P + HP + H2P + H3P + CaHP + CaP = 0.02*dilution
        C + HC + H2C + H3C + CaC + CaHC = 0.01*dilution
        Ca + CaC + CaHC + CaHP + CaP = 0.005*dilution
        anions := 10^(-13.997)/H + 0.01*dilution + 3*P + 2*HP + H2P + 3*C + 2*HC + H2C + CaC + CaP
        H + 0.1*V/(50 + V) + 2*Ca = anions
        [H, P, C, Ca] > 0
        show: pH = -log10(H), share = HP/(0.02*dilution)
    """
    return text, ["V"], np.linspace(0.05, 50, ROWS // 3).round(2)[:, None]


def arm(rng):
    """A UR5 along a straight seam, with its tool pointing down."""
    links = [
        "0, 0.089159, 90°",
        "-0.425, 0, 0",
        "-0.39225, 0, 0",
        "0, 0.10915, 90°",
        "0, 0.09465, -90°",
        "0, 0.0823, 0",
    ]
    hand = "*".join(f"link(q[{k}], {link})" for k, link in enumerate(links, 1))
    text = f"""variables: q[1..6]
        link(q, a, d, t) := [[cos(q), -sin(q)*cos(t), sin(q)*sin(t), a*cos(q)],
                             [sin(q), cos(q)*cos(t), -cos(q)*sin(t), a*sin(q)],
                             [0, sin(t), cos(t), d],
                             [0, 0, 0, 1]]
        {hand} = [[1, 0, 0, x], [0, -1, 0, y], [0, 0, -1, 0.3], [0, 0, 0, 1]]
    """
    return text, ["x", "y"], np.linspace((0.4, -0.3), (0.6, 0.3), ROWS // 6).round(6)
