"""The command `aggclaims-xl`: install, uninstall, doctor and recalc."""

import argparse
import io
import signal
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

from aggclaims_xl import __version__, faults
from aggclaims_xl.hosts import calc
from aggclaims_xl.hosts.calc.recalc import recalculate
from aggclaims_xl.hosts.common import LAMBDA_WORKBOOK, TEMPLATE, Finding, HostError, shipped, write_whole
from aggclaims_xl.hosts.excel import host as excel
from aggclaims_xl.sheet import call

HOSTS = (excel, calc)
NO_HOST = "Found neither Excel for Windows nor LibreOffice Calc."

_EXAMPLE = (250, "np2", 100, 2, 6, 24, 120)
_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A console may lack the letters of a file's name.
            stream.reconfigure(errors="backslashreplace", line_buffering=True)
    options = vars(_parser().parse_args(argv))
    # Being told to stop must clear up as Ctrl+C does, or a hidden Calc would go on running.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return 0 if options.pop("command")(**options) else 1
    except (HostError, OSError) as error:
        _tell(str(error))
        return 1
    except KeyboardInterrupt:
        _tell("Stopped.")
        return _INTERRUPTED
    finally:
        signal.signal(signal.SIGTERM, previous)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="aggclaims-xl", description="Aggregate claims functions for Excel and LibreOffice Calc."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True)

    def add(name: str, command: Callable[..., bool], summary: str) -> argparse.ArgumentParser:
        subparser = commands.add_parser(name, help=summary, description=summary)
        subparser.set_defaults(command=command)
        return subparser

    install = add("install", _install, "Add the functions to Excel and Calc, and put the workbooks in this folder.")
    install.add_argument("--force", action="store_true", help="replace the workbooks if they are here already")
    add("uninstall", _uninstall, "Remove the functions from Excel and Calc.")
    add("doctor", _doctor, "Check the set-up, and name each fault with its remedy.")
    recalc = add("recalc", _recalc, "Recalculate a workbook in a hidden Calc, and list the cells in error.")
    recalc.add_argument("source", type=Path, metavar="IN.xlsx", help="the workbook to recalculate")
    recalc.add_argument("target", type=Path, metavar="OUT.xlsx", help="where to write it with its fresh results")
    recalc.add_argument("--force", action="store_true", help="replace an existing OUT.xlsx")
    return parser


def _install(force: bool) -> bool:
    registrations = [host.install for host in HOSTS if host.present()]
    if not registrations:
        print(f"{NO_HOST} Install one of them and run this again.")
    workbooks = {
        TEMPLATE: "The template workbook",
        LAMBDA_WORKBOOK: "The workbook for Excel 365 or 2024 without Python",
    }
    return _run_all(
        [*registrations, *(partial(_write_workbook, *pair, force) for pair in workbooks.items()), _worked_example]
    )


def _uninstall() -> bool:
    # Also a host that has gone may have files of ours left behind.
    done = _run_all(host.uninstall for host in HOSTS)
    if done:
        print("Nothing that install registered for you is left. Your workbooks are untouched.")
    return done


def _doctor() -> bool:
    findings = [Finding(True, f"aggclaims_xl {__version__} runs on {sys.executable}.")]
    hosts = [host for host in HOSTS if host.present()]
    if not hosts:
        findings.append(Finding(False, NO_HOST, "Install one of them, then run aggclaims-xl install."))
    for host in hosts:
        try:
            findings += host.doctor()
        except HostError as error:
            findings.append(Finding(False, f"{host.NAME} could not be checked.", str(error)))
    if logged := faults.recorded():
        findings.append(
            Finding(
                False,
                f"Internal faults logged: {len(logged)}. The latest: {logged[-1]}.",
                f"Please report them with {faults.log_path()}, which holds none of your data, and then delete it.",
            )
        )
    for finding in findings:
        print(f"ok     {finding.text}" if finding.ok else f"FAULT  {finding.text}\n       {finding.remedy}")
    return all(finding.ok for finding in findings)


def _recalc(source: Path, target: Path, force: bool) -> bool:
    errors = recalculate(source, target, force=force, progress=_tell)
    print(f"Wrote {target}. Cells in error: {len(errors) or 'none'}.")
    for sheet, cell, error in errors:
        print(f"{sheet}!{cell}  {error}")
    return True


def _run_all(steps: Iterable[Callable[[], list[str]]]) -> bool:
    """Take every step, whichever of the others fail, and say whether all succeeded."""
    succeeded = True
    for step in steps:
        try:
            for line in step():
                print(line)
        except HostError as error:
            _tell(str(error))
            succeeded = False
    return succeeded


def _write_workbook(name: str, what: str, force: bool) -> list[str]:
    data, target = shipped(name), Path.cwd() / name
    if force or not target.exists():
        write_whole(target, data)
    elif not target.is_file() or target.read_bytes() != data:
        return [f"Kept your own {target}. To replace it with a fresh copy, add --force."]
    return [f"{what} is {target}."]


def _worked_example() -> list[str]:
    arguments = ", ".join(f'"{cell}"' if isinstance(cell, str) else str(cell) for cell in _EXAMPLE)
    return [
        "With 100 claims expected, of sizes with raw moments 2, 6, 24 and 120, the chance of a total up to 250 is",
        f"  =AGG_CDF({arguments})  which gives {call('AGG_CDF', *_EXAMPLE):.6f}",
    ]


def _tell(line: str) -> None:
    print(line, file=sys.stderr)
