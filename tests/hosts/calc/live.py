"""A running Calc for tests, worked through remote.py."""

import contextlib
import json
import subprocess
import threading
import uuid
from pathlib import Path

from aggclaims_xl.hosts.calc import office

#: Seconds for any one action.
PATIENCE = 240


class LiveCalc:
    def __init__(self, soffice, remote):
        self.soffice = soffice
        self._remote = remote

    def __getattr__(self, action):
        def act(*arguments):
            print(json.dumps([action, *arguments]), file=self._remote.stdin, flush=True)
            # A dialog that nobody answers would hold Calc for ever.
            watchdog = threading.Timer(PATIENCE, office.end, [self.soffice])
            watchdog.start()
            try:
                result, failure = json.loads(self._remote.stdout.readline())
            finally:
                watchdog.cancel()
            assert not failure, failure
            return result

        return act

    def value(self, formula):
        self.type("Z99", formula)
        return self.read("Z99")[0][0]


def _calcs_python():
    folder = office.program("soffice").parent
    bundled = (folder / "python.exe", folder / "python", folder.parent / "Resources" / "python")
    return next(filter(Path.is_file, bundled), "/usr/bin/python3")


@contextlib.contextmanager
def live_calc(*options, display=None):
    """Its documents have views, which are on a screen only if an X display is given."""
    pipe, environment = uuid.uuid4().hex, office.environment()
    if display:
        environment |= {"DISPLAY": display, "SAL_USE_VCLPLUGIN": "gen"}
    screen = ["--nodefault", "--nologo"] if display else ["--headless"]
    start = [office.program("soffice"), *options, *screen, "--norestore", f"--accept=pipe,name={pipe};urp"]
    soffice = subprocess.Popen(start, env=environment, start_new_session=True)
    try:
        script = [_calcs_python(), Path(__file__).with_name("remote.py"), pipe]
        with subprocess.Popen(
            script, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment
        ) as remote:
            live = LiveCalc(soffice, remote)
            live.open()
            yield live
            if soffice.poll() is None:
                live.quit()
                soffice.wait(60)
    finally:
        office.end(soffice)
