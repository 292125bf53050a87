import re
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pytest

from aggclaims_xl.hosts.common import LAMBDA_WORKBOOK, TEMPLATE
from aggclaims_xl.hosts.excel import addin, diagnosis, host, live
from tests.hosts.excel.excel_stand_in import to_python, to_vba

DEFENDER = r"HKEY_LOCAL_MACHINE\Software\Policies\Microsoft\Windows Defender"
NO_CHILD_PROCESSES = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"


class Cell:
    """A cell of Excel 2019, whose formulas the add-in's VBA calculates. Past column G, its value is given."""

    def __init__(self, excel, values, address):
        vars(self).update(excel=excel, values=values, address=address)

    def __setattr__(self, name, formula):
        if self.address[0] > "G":
            return
        outer, inner = re.fullmatch(
            r"=(?:(ERROR\.TYPE|ISERROR)\()?(AGG[_.]\w+\((?:NA\(\)|[^()])*\))\)?", formula
        ).groups()
        if inner.startswith("AGG."):
            inner = inner.replace("AGG.", "AGG_") if self.values.get("has names", True) else "CVErr(2029)"
        self.excel.range("A1:A2").vba_set("Value2", to_vba([[200], [250]]))
        result = self.excel.app.evaluate(inner.replace("{200;250}", 'Range("A1:A2")').replace("NA()", "CVErr(2042)"))
        if outer:
            number = getattr(result, "number", None)
            result = number is not None if outer == "ISERROR" else {2036: 6.0}.get(number, 7.0)
        for row, (value,) in enumerate(result if isinstance(result, list) else [[result]], 1):
            self.values[f"{self.address[0]}{row}"] = to_python(value)

    def GoalSeek(self, goal, cell):
        return True

    Value2 = property(lambda self: self.values.get(self.address))
    Text = property(lambda self: str(self.Value2))


class SpillingCell(Cell):
    Formula2 = ""


@pytest.fixture
def office(machine, excel, monkeypatch):
    """The installed add-in, a Python that starts, and an Excel that COM can drive."""
    host.install()
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: SimpleNamespace(returncode=0))
    values = {"H1": 70_000.0, "I1": True, "K1": 200.03}
    application = mock.MagicMock(cell=SpillingCell, values=values)
    application.Workbooks.Add().Worksheets(1).Range = lambda address: application.cell(excel, values, address)
    application.Evaluate.return_value = 1.0
    application.Workbooks.Open().Worksheets().Range().Text = "All 100 checks pass"
    application.Workbooks.Open().Worksheets().Range().Cells().configure_mock(Value2=0.5, Text="0.5")
    application.Workbooks.Open.reset_mock()
    application.Run = lambda macro: excel.call(macro.removeprefix("'aggclaims_xl.xlam'!"))
    monkeypatch.setitem(sys.modules, "win32com.client", SimpleNamespace(DispatchEx=lambda name: application))
    monkeypatch.setattr(live.os, "kill", application.kill)
    return application


def faults():
    found = [finding for finding in host.doctor() if not finding.ok]
    assert all(finding.remedy for finding in found)
    return "\n".join(f"{finding.text} {finding.remedy}" for finding in found)


@pytest.mark.parametrize("cell", [SpillingCell, Cell])
def test_a_sound_set_up_passes_the_five_lines(office, machine, cell):
    office.cell = cell
    findings = host.doctor()
    report = "\n".join(finding.text for finding in findings)
    assert all(finding.ok for finding in findings), report
    assert len(live.CHECK) == 5 and all(formula in report for formula in live.CHECK)
    assert ("Ctrl+Shift+Enter" in report) == (cell is Cell)
    opened = [Path(made.args[0]).name for made in office.Workbooks.Open.call_args_list]
    assert opened == [machine.xlam.name, TEMPLATE, *[LAMBDA_WORKBOOK] * (cell is SpillingCell)]
    office.Quit.assert_called_once()
    office.kill.assert_not_called()


def test_the_manual_has_the_same_lines():
    manual = (Path(__file__).parents[3] / "docs" / "excel.md").read_text(encoding="utf-8")
    for formula, wanted in (live.CHECK | {formula: limit[:1] for formula, limit in live.LIMITS.items()}).items():
        (line,) = (line for line in manual.splitlines() if line.startswith("|") and f"`{formula}`" in line)
        assert all((str(value).upper() if value is True else f"{value:g}") in line for value in wanted)


def test_a_wrong_number_is_a_fault(office, excel):
    excel.native.server = SimpleNamespace(CallUDF=lambda *_: 0.9752)
    assert "It should give 0.97521." in faults()


def test_a_template_that_keeps_its_stored_figures_is_a_fault(office):
    office.Workbooks.Open().Worksheets().Range().Cells().configure_mock(Value2=0.97521, Text="0.97521")
    assert "AggRepairWorkbook" in faults()
    assert office.Workbooks.Open().Close.call_args_list == [mock.call(False)] * 2


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"H1": 4464.0}, "at most 65,536 rows"),
        ({"I1": False}, "over 255 characters"),
        ({"K1": 220.0}, "Goal Seek ends at 220"),
        ({"has names": False}, "does not carry the functions"),
    ],
)
def test_each_thing_that_only_excel_can_settle_is_reported_alone(office, values, words):
    office.values.update(values)
    (fault,) = faults().splitlines()
    assert words in fault


def test_a_check_that_fails_in_either_workbook_is_a_fault(office):
    book, sheet = (
        office.Workbooks.Open(),
        SimpleNamespace(Name="Reserving", Range=lambda _: SimpleNamespace(Text="#N/A")),
    )
    book.Worksheets.__iter__.return_value = [None, sheet, None]
    book.Worksheets().Range().Text = "FAILED: 3 of 100 checks"
    assert re.search('(?s)Reserving says "#N/A".*FAILED: 3', faults())


def test_an_arm64_python_is_told_which_to_install(office, monkeypatch):
    monkeypatch.setattr(diagnosis.runtime.sysconfig, "get_platform", lambda: "win-arm64")
    assert "ARM64" in faults() and "reinstall" not in faults()


def test_a_missing_or_damaged_addin(office, machine):
    machine.xlam.write_bytes(machine.xlam.read_bytes()[:999])
    assert "damaged" in faults()
    machine.xlam.unlink()
    assert "not installed" in faults()
    office.Quit.assert_not_called()


def test_an_addin_for_another_python_names_it(office, machine, monkeypatch):
    built_for = sys.executable
    monkeypatch.setattr(sys, "executable", str(machine.venv / "python.exe"))
    assert f"another Python, {built_for}." in faults()


def test_an_upgrade_calls_for_a_new_install(office, machine):
    older = diagnosis.runtime.current()._replace(xlwings_version="0.37.0")
    machine.xlam.write_bytes(addin.build(addin.sources(older)))
    assert "another version" in faults()
    host.install()
    assert faults() == ""


def test_a_missing_dll(office, machine):
    for dll in list(machine.venv.glob("*.dll")):
        dll.unlink()
    (finding,) = host.doctor()
    assert not finding.ok and ".dll" in finding.text and finding.remedy.startswith("Run ")


@pytest.mark.skipif(sys.platform == "win32", reason="relies on pywin32 being absent")
def test_a_python_that_cannot_load_the_server_says_why():
    finding = diagnosis._python_starts()
    assert not finding.ok and "pywin32" in finding.text and "\n" not in finding.text


def test_trust_center_settings_and_the_policy_that_overrides_them(office, machine):
    key = r"HKEY_CURRENT_USER\Software\{}Microsoft\Office\16.0\Excel\Security"
    machine.registry[key.format(""), "RequireAddinSig"] = 1
    assert "must be signed" in faults()
    machine.registry[key.format("Policies\\"), "RequireAddinSig"] = 0
    assert faults() == ""


@pytest.mark.parametrize(
    "setting",
    [
        {(DEFENDER + r"\Windows Defender Exploit Guard\ASR\Rules", NO_CHILD_PROCESSES): "1"},
        {(DEFENDER + r"\Policy Manager", "ASRRules"): f"other=2|{NO_CHILD_PROCESSES.upper()}=1"},
    ],
)
def test_defender_is_blamed_only_if_excel_fails(office, machine, excel, setting):
    machine.registry.update(setting)
    assert faults() == ""
    excel.native.dead_calls, excel.native.start_fault = 1, "Could not create Python process.\nAccess is denied."
    assert re.search("(?s)process. Access is denied.*creating child processes", faults())


def test_store_office_and_onedrive_are_named_when_python_is_not_reached(office, machine, excel, monkeypatch):
    (machine.home / "Local/Packages/Microsoft.Office.Desktop_8wekyb3d8bbwe").mkdir(parents=True)
    monkeypatch.setattr(sys, "executable", str(machine.venv / "OneDrive - Firm" / "python.exe"))
    host.install()
    excel.native.start_fault = "Could not activate Python COM server, hr = -2147221164"
    assert re.search("(?s)-2147221164.*Microsoft Store.*OneDrive", faults())


def test_an_excel_that_will_not_start(office, monkeypatch):
    monkeypatch.setattr(sys.modules["win32com.client"], "DispatchEx", mock.Mock(side_effect=OSError("Invalid class")))
    assert "could not be started for the check: Invalid class" in faults()


def test_an_excel_that_hangs_is_ended_by_its_own_process_id(office, monkeypatch):
    ended = threading.Event()

    def hang(*_):
        ended.wait(30)
        raise OSError("The remote procedure call failed")

    processes = SimpleNamespace(GetWindowThreadProcessId={office.Hwnd: (1, 4242)}.get)
    monkeypatch.setitem(sys.modules, "win32process", processes)
    monkeypatch.setattr(live, "_PATIENCE", 0.01)
    office.kill.side_effect = lambda *_: ended.set()
    office.Workbooks.Open.side_effect = hang
    assert "did not finish" in faults()
    assert office.kill.call_args.args[0] == 4242
