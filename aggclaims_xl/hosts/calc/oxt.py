"""Builds the extension, an .oxt archive, from the declarations of the functions and for this interpreter."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from string import Template
from xml.sax.saxutils import escape

from aggclaims_xl import __version__
from aggclaims_xl.hosts.calc import worker
from aggclaims_xl.hosts.calc.extension.spelling import SERVICE
from aggclaims_xl.sheet import FUNCTIONS
from aggclaims_xl.sheet.declaration import Function

IDENTIFIER = "aggclaims_xl.calc"
#: When the add-in attends to a document: after opening, in each new window, and before every kind of saving.
BINDING_EVENTS = ("OnLoadFinished", "OnViewCreated", "OnSave", "OnSaveAs", "OnCopyTo")

_HERE = Path(__file__).parent
_CODE = "pythonpath/aggclaims_calc"


def template(file: str, /, **values: str) -> str:
    return Template((_HERE / "templates" / file).read_text(encoding="utf-8")).substitute(values, service=SERVICE)


def version() -> str:
    """The package's version and a checksum, which shows whether an installed extension is the one built here."""
    return f"{__version__}.{zlib.crc32(json.dumps(_files(BINDING_EVENTS)).encode())}"


def build(events: Iterable[str] = BINDING_EVENTS) -> bytes:
    description = template("description.xml", identifier=IDENTIFIER, version=version())
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in {"description.xml": description, **_files(events)}.items():
            archive.writestr(name, text)
    return data.getvalue()


def _files(events: Iterable[str]) -> dict[str, str]:
    code = sorted((_HERE / "extension").glob("*.py"))
    return {
        "META-INF/manifest.xml": template("manifest.xml"),
        "functions.idl": template("functions.idl", methods="\n".join(map(_method, FUNCTIONS.values()))),
        "CalcAddIns.xcu": template("CalcAddIns.xcu", functions="".join(map(_help, FUNCTIONS.values()))),
        "Jobs.xcu": template("Jobs.xcu", events="".join(template("event.xml", event=event) for event in events)),
        "addin.components": template("addin.components"),
        "addin.py": "from aggclaims_calc.component import g_ImplementationHelper\n",
        f"{_CODE}/settings.json": json.dumps({"worker": worker.command(), "functions": list(FUNCTIONS)}),
        **{f"{_CODE}/{path.name}": path.read_text(encoding="utf-8") for path in code},
    }


def _parameters(function: Function) -> list[str]:
    # Numbered, because Calc sorts them by name, and because an argument's own name may be a word of IDL.
    return [f"a{position:03}" for position in range(len(function.arguments))]


def _method(function: Function) -> str:
    parameters = ", ".join(f"[in] any {parameter}" for parameter in _parameters(function))
    return f"any {function.name}({parameters});"


def _help(function: Function) -> str:
    arguments = "".join(
        template("argument.xml", parameter=parameter, name=escape(argument.name), help=escape(argument.help))
        for parameter, argument in zip(_parameters(function), function.arguments, strict=True)
    )
    return template("function.xml", name=function.name, summary=escape(function.summary), arguments=arguments)
