"""Formulas in open constants, as whole processes: ours, SymPy's and Singular's."""

import json
import re
import shutil
import sys

from benchmarks import release, solvers

# A basis in the lexicographic order is the nearest to formulas; the associated primes are the components.
SINGULAR_WAYS = {"groebner": ("lp", "groebner(i)"), "minAssGTZ": ("dp", "minAssGTZ(i)")}
DONE = "done"

SYMPY = """
import json, sympy
names, unknowns, equations = json.load(open("system.json"))
symbols = {name: sympy.Symbol(name) for name in names}
found = sympy.solve([sympy.sympify(f, symbols) for f in equations], [symbols[x] for x in unknowns], dict=True)
print(len(found))
"""


def peers():
    """Each takes a system, a folder and a time limit. A Run without seconds has no answer."""
    found = {"SymPy": _sympy}
    if not shutil.which("Singular"):
        print("Singular is skipped: install Debian's package singular")
        return found
    return found | {f"Singular's {way}": _singular(*own) for way, own in SINGULAR_WAYS.items()}


def constants_of(system):
    names = dict.fromkeys(re.findall(r"[A-Za-z]\w*", " ".join(system.equations)))
    return [name for name in names if name not in system.unknowns.split(", ")]


def polysolve(system, folder):
    (folder / "system.txt").write_text(system.text)
    command = [sys.executable, "-m", "polysolve_cli", "formula", "system.txt", "-f", "json"]
    run = solvers.timed(command, folder, package=release.ROOT)
    answer = json.loads((folder / "stdout").read_text())
    degrees = tuple(sorted(component["degree"] for component in answer.get("components", ())))
    return run if (answer["status"], degrees) == ("complete", system.degrees) else solvers.Run(None)


def _sympy(system, folder, limit):
    unknowns = system.unknowns.split(", ")
    (folder / "system.json").write_text(
        json.dumps([[*unknowns, *constants_of(system)], unknowns, system.equations])
    )
    run = solvers.timed([sys.executable, "-c", SYMPY], folder, limit=limit)
    return run if (folder / "stdout").read_text().strip() == str(sum(system.degrees)) else solvers.Run(None)


def _singular(order, call):
    def timed(system, folder, limit):
        lines = [
            'LIB "primdec.lib";' if "GTZ" in call else "",
            f"ring field = (0, {', '.join(constants_of(system))}), ({system.unknowns}), {order};",
            f"ideal i = {', '.join(system.equations)};",
            f'def answer = {call}; if (size(answer) > 0) {{ print("{DONE}"); }} quit;',
        ]
        (folder / "system.sing").write_text("\n".join(lines))
        run = solvers.timed(["Singular", "-q", "--no-rc", "system.sing"], folder, limit=limit)
        return run if (folder / "stdout").read_text().strip() == DONE else solvers.Run(None)

    return timed
