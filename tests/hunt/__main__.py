"""usage: python -m tests.hunt [TARGET]... [--seconds N] [--seed N] [--rejected] [--kind KIND]..."""

import shutil
import sys
import tempfile
import textwrap
import time
from contextlib import closing
from pathlib import Path

import click

from polysolve_cli.read.scripts.signatures import Effect
from tests.hunt import arrays, formulas, optima, planted, real
from tests.hunt.dialect import ON_VALUES, Dialect
from tests.hunt.interpreter import Interpreter
from tests.hunt.languages import DIALECTS
from tests.hunt.scripts import Findings, Hunt

TARGETS = ["planted", "real", "optima", "formulas", "arrays", *DIALECTS]
KINDS = list(dict.fromkeys([*planted.ALL_KINDS, *real.KINDS, *optima.KINDS, *formulas.KINDS, *arrays.KINDS]))


@click.command()
@click.argument("targets", nargs=-1, type=click.Choice(TARGETS))
@click.option("--seconds", default=600.0, show_default=True, help="For each target.")
@click.option("--seed", default=1000, show_default=True)
@click.option("--rejected", is_flag=True, help="Show what we accept although the interpreter rejects it.")
@click.option("--kind", "kinds", multiple=True, type=click.Choice(KINDS), help="Of planted systems.")
def main(targets, seconds, seed, rejected, kinds):
    """Hunt for false roots, optima, formulas and arrays, and for a misread in each language."""
    failures = 0
    for target in targets or TARGETS:
        if target == "planted":
            failures += planted.hunt(seed, seconds, kinds or planted.ALL_KINDS)
        elif target == "real":
            failures += real.hunt(seed, seconds, kinds or real.KINDS)
        elif target == "optima":
            failures += optima.hunt(seed, seconds, kinds or optima.KINDS)
        elif target == "formulas":
            failures += formulas.hunt(seed, seconds, kinds or formulas.KINDS)
        elif target == "arrays":
            failures += arrays.hunt(seed, seconds, kinds or arrays.KINDS)
        elif shutil.which(DIALECTS[target].command[0]):
            findings = _hunted(DIALECTS[target], seed, seconds)
            _report(DIALECTS[target], findings, rejected)
            failures += len(findings.misread)
        else:
            print(f"{target}: skipped, since {DIALECTS[target].command[0]} is not on the PATH")
    sys.exit(1 if failures else 0)


def _hunted(dialect: Dialect, seed: int, seconds: float) -> Findings:
    with tempfile.TemporaryDirectory() as folder, closing(Interpreter(dialect, Path(folder))) as interpreter:
        hunt = Hunt(dialect, interpreter)
        for name, style in dialect.styles.items():
            if not hunt.can_run(style):
                print(f"{dialect.language}: skipped {name}, which the interpreter cannot run")
                continue
            hunt.start(seed)
            end = time.monotonic() + seconds / len(dialect.styles)
            while time.monotonic() < end:
                hunt.grow(style)
    return hunt.findings


def _report(dialect: Dialect, findings: Findings, shows_rejected: bool) -> None:
    for script, reason in findings.misread.items():
        print(f"MISREAD: {reason}\n{textwrap.indent(script, '    ')}\n")
    if shows_rejected:
        for ending, reason in findings.rejected.values():
            print(f"REJECTED: {reason.removeprefix('REJECTED ')}\n{textwrap.indent(ending, '    ')}\n")
    counts = findings.counts
    compared = counts["agreed"] + counts["misread"]
    print(
        f"{dialect.language}: {counts.total()} scripts tried, {counts['refused']} refused, "
        f"{counts['rejected']} rejected only by the interpreter, "
        f"{compared} compared, {counts['misread']} misread"
    )
    _list_gaps("names that give values", dialect.vocabulary(*ON_VALUES), findings)
    _list_gaps("calls that solve or declare", dialect.vocabulary(*set(Effect) - set(ON_VALUES)), findings)


def _list_gaps(what: str, entries: list[tuple[str, str]], findings: Findings) -> None:
    gaps = [entry for entry in entries if entry not in findings.compared]
    names = " ".join(name if table == "functions" else f".{name}" for table, name in gaps)
    line = f"{len(gaps)} of {len(entries)} {what} were never compared: {names}"
    print(textwrap.fill(line, 110, initial_indent="  ", subsequent_indent="    "), flush=True)


if __name__ == "__main__":
    main()
