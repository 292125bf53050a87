"""Installs the extension in the user's own Calc, removes it, and checks it."""

from aggclaims_xl.hosts.calc import office, oxt
from aggclaims_xl.hosts.calc.office import NAME
from aggclaims_xl.hosts.calc.profile import add_extension, private_profile
from aggclaims_xl.hosts.common import Finding, HostError

_INSTALL = "Run aggclaims-xl install, then restart LibreOffice."


def install() -> list[str]:
    add_extension(oxt.build())
    whom = "all users of this machine" if office.is_root() else "you"
    return [f"Installed the add-in in {NAME} for {whom}. If LibreOffice is open, restart it."]


def uninstall() -> list[str]:
    if not office.present() or _listing() is None:
        return []
    result = office.unopkg("remove", oxt.IDENTIFIER)
    if result.returncode:
        raise HostError(f"Calc kept the add-in ({office.complaint(result)}). Close LibreOffice and try again.")
    # The extension manager deletes a removed extension's files only when it next starts.
    _listing()
    return [f"Removed the add-in from {NAME}."]


def doctor() -> list[Finding]:
    if not office.present():
        return [Finding(False, f"{NAME} was not found.", office.HOW_TO_GET)]
    return [Finding(True, f"{NAME} is at {office.program('soffice')}."), _registered(), _calculates()]


def _listing() -> str | None:
    """What the extension manager says of the add-in, or None if it is not installed."""
    result = office.unopkg("list")
    if result.returncode:
        raise HostError(f"Calc cannot list its add-ins ({office.complaint(result)}). Close LibreOffice and try again.")
    entries = result.stdout.split("Identifier: ")
    return next((entry for entry in entries if entry.split()[:1] == [oxt.IDENTIFIER]), None)


def _registered() -> Finding:
    listing = _listing()
    if listing is None:
        return Finding(False, "The add-in is not installed in Calc for this user.", _INSTALL)
    if oxt.version() not in listing.split():
        return Finding(False, "Calc's add-in was installed by another version or another Python.", _INSTALL)
    if "is registered: no" in listing:
        return Finding(False, "The add-in is switched off in Calc.", "Enable it under Tools > Extension Manager.")
    return Finding(True, "The add-in is installed in Calc and up to date.")


def _calculates() -> Finding:
    try:
        with private_profile() as profile:
            answer = profile.convert(oxt.template("probe.fods").encode(), ".fods", "csv").strip()
    except HostError as error:
        return Finding(False, "A trial calculation in Calc could not be run.", str(error))
    if answer != b"50,100":
        return Finding(False, f"A trial calculation in Calc gave {answer.decode(errors='replace')}.", office.HOW_TO_GET)
    return Finding(True, "A trial calculation in Calc gave the right answer.")
