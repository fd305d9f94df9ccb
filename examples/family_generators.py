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
