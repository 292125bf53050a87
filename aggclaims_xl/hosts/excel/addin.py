"""The .xlam: its VBA, filled in from the declarations and for one interpreter, and the file that holds it."""

import re
import struct
import tempfile
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path

from aggclaims_xl.hosts.calc.extension.spelling import MARKER, SERVICE
from aggclaims_xl.hosts.excel.runtime import Runtime
from aggclaims_xl.sheet import FUNCTIONS
from aggclaims_xl.sheet.declaration import Function
from aggclaims_xl.udfs import CATEGORY, vba_name

FILE_NAME = "aggclaims_xl.xlam"

_STANDARD_MODULES = (
    "AggCells",
    "AggFormulas",
    "AggFunctions",
    "AggMacros",
    "AggPreview",
    "AggRepair",
    "AggServer",
    "AggWizard",
)
_LONGEST_HELP = 255
# VBA allows 1023 characters to a line, and 25 lines to a statement.
_LINE = 400
_TERM = re.compile(r'"((?:[^"]|"")*)"|ChrW\((\d+)\)')


def sources(runtime: Runtime) -> dict[str, str]:
    """The source of each VBA module, by its name."""
    fields = {
        "addin_file": FILE_NAME,
        "calc_service": SERVICE,
        "category": literal(CATEGORY),
        "command": literal(runtime.command),
        "describe_each": "\n".join(f"    Describe{name}" for name in FUNCTIONS),
        "descriptions": "\n".join(_description(function) for function in FUNCTIONS.values()),
        "dll32": runtime.dll_name(32),
        "dll64": runtime.dll_name(64),
        "dll_folder": literal(runtime.dll_folder),
        "marker": MARKER,
        "names": _joined(map(literal, FUNCTIONS), ", "),
        "notice": "\n".join(f"' {line}".rstrip() for line in runtime.notice.splitlines()),
        "wrappers": "\n".join(_wrapper(function) for function in FUNCTIONS.values()).rstrip(),
    }
    filled = {name: _template(f"{name}.bas").format_map(fields) for name in _STANDARD_MODULES}
    filled["ThisWorkbook"] = _template("ThisWorkbook.cls")
    return {name: source.replace("\n", "\r\n") for name, source in filled.items()}


def build(modules: dict[str, str]) -> bytes:
    """An add-in file with these modules."""
    from pyopenvba import ExcelFile

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, FILE_NAME)
        with ExcelFile.create_new(Path(folder, "blank.xlam")) as book:
            project = book.vba_project()
            project.delete_module("Module1")
            for name in _STANDARD_MODULES:
                project.add_module(name, modules[name])
            book.set_module("ThisWorkbook", modules["ThisWorkbook"])
            book.save(path)
        return path.read_bytes()


def read(path: Path) -> dict[str, str] | None:
    """The modules of the add-in at `path`, or None if the file is not one that `build` made."""
    from pyopenvba import ExcelFile

    try:
        with ExcelFile(path) as book:
            modules = book.vba_modules()
    except Exception:  # A foreign or damaged file fails in as many ways as it has layers.
        return None
    return modules if {"AggFunctions", "AggServer"} <= modules.keys() else None


def is_current(installed: dict[str, str], wanted: dict[str, str]) -> bool:
    # A stored module may start with attributes that its source leaves out.
    return all(installed.get(name, "").endswith(source) for name, source in wanted.items())


def command_of(modules: dict[str, str]) -> str:
    """The command with which an add-in starts Python."""
    expression = modules["AggServer"].partition("ServerCommand = ")[2].partition("\r\nEnd Function")[0]
    text = "".join(chr(int(code)) if code else run.replace('""', '"') for run, code in _TERM.findall(expression))
    return text.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")


def literal(text: str) -> str:
    """A VBA expression for `text`, in ASCII, since VBA source is read in the code page of whoever opens it."""
    terms = []
    for run, other in re.findall(r"([ -~]{1,200})|(.)", text, re.DOTALL):
        if run:
            terms.append('"' + run.replace('"', '""') + '"')
        else:
            terms += [f"ChrW({unit})" for (unit,) in struct.iter_unpack("<H", other.encode("utf-16-le", "replace"))]
    return _joined(terms, " & ") or '""'


def _joined(terms: Iterable[str], separator: str) -> str:
    lines: list[str] = []
    for term in terms:
        if lines and len(lines[-1]) + len(term) < _LINE:
            lines[-1] += separator + term
        else:
            lines.append(term)
    return f"{separator}_\n        ".join(lines)


def _template(name: str) -> str:
    return (files("aggclaims_xl.hosts.excel") / "vba" / name).read_text(encoding="ascii")


def _wrapper(function: Function) -> str:
    names = [vba_name(argument.name) for argument in function.arguments]
    parameters = _joined((f"Optional {name} As Variant" for name in names), ", ")
    return _template("Wrapper.bas").format(name=function.name, parameters=parameters, arguments=_joined(names, ", "))


def _description(function: Function) -> str:
    helps = [_help(("Optional. " if argument.optional else "") + argument.help) for argument in function.arguments]
    lines = [f"Dim helps(0 To {len(helps) - 1}) As Variant"] if helps else []
    lines += [f"helps({index}) = {text}" for index, text in enumerate(helps)]
    lines.append(f'Describe "{function.name}", {_help(function.summary)}, {"helps" if helps else "Empty"}')
    return _template("Description.bas").format(name=function.name, lines="\n".join(f"    {line}" for line in lines))


def _help(text: str) -> str:
    # One text too long, and Excel refuses the whole description.
    return literal(text if len(text) <= _LONGEST_HELP else text[: _LONGEST_HELP - 2].rpartition(" ")[0] + " …")
