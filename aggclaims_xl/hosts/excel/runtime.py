"""What the add-in needs of this Python: the command that starts it, and xlwings' DLLs and notice.

xlwings itself is not imported. A process that imports it ends, on its way out, every Excel without a workbook window.
"""

import site
import sys
import sysconfig
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from aggclaims_xl.hosts.common import HostError
from aggclaims_xl.hosts.excel import windows

#: Neither Excel's current folder, which may be a workbook's (-P), nor PYTHONPATH and its like (-E) choose what is
#: imported. -I would do both, but would also hide a package installed with "pip install --user".
SERVER_ARGUMENTS = ("-E", "-P", "-m", "aggclaims_xl.hosts.excel.server")

_REINSTALL = 'Run "python -m pip install --force-reinstall {}" with the Python that has aggclaims_xl.'


class Runtime(NamedTuple):
    interpreter: str
    xlwings_version: str
    dll_folder: str
    notice: str

    @property
    def command(self) -> str:
        """What the DLL gives to CreateProcess, after it has filled in $(CLSID). No shell reads it."""
        return f'"{self.interpreter}" {" ".join(SERVER_ARGUMENTS)} $(CLSID)'

    def dll_name(self, bits: int) -> str:
        return f"xlwings{bits}-{self.xlwings_version}.dll"


def current() -> Runtime:
    """The running interpreter and its xlwings, or `HostError` if Excel could not use them."""
    if sysconfig.get_platform() == "win-arm64":
        raise HostError(
            "Excel cannot use an ARM64 Python, for which xlwings has no DLL. "
            "Install the 64-bit Python for Intel and AMD, which this Windows also runs, and aggclaims_xl with it."
        )
    for package in ("xlwings", "pyopenvba"):
        if find_spec(package) is None:
            raise HostError(f"Excel needs the package {package}, which is missing. {_REINSTALL.format(package)}")
    xlwings = metadata.distribution("xlwings")
    remedy = _REINSTALL.format(f"xlwings=={xlwings.version}")
    notice = xlwings.read_text("licenses/LICENSE.txt") or xlwings.read_text("LICENSE.txt")
    if not notice:
        raise HostError(f"The licence of xlwings, which the add-in must carry, is missing. {remedy}")
    runtime = Runtime(_startable(sys.executable), xlwings.version, "", notice.encode("ascii", "replace").decode())
    beside = Path(sys.executable).parent
    for folder in (beside, beside.parent, Path(site.getuserbase())):
        if any((folder / runtime.dll_name(bits)).is_file() for bits in (32, 64)):
            return runtime._replace(dll_folder=str(folder))
    raise HostError(f"{runtime.dll_name(64)} is neither in {beside} nor in the folder above it. {remedy}")


def _startable(interpreter: str) -> str:
    """The path as the DLL can pass it on: it knows only the ANSI code page, and takes $(...) for a macro."""
    for path in (interpreter, windows.short_path(interpreter)):
        if windows.is_ansi(path) and "$(" not in path:
            return path
    raise HostError(
        f"Excel cannot start {interpreter}, because of characters in its path. "
        r"Install aggclaims_xl in a folder with a plain name, such as C:\aggclaims."
    )
