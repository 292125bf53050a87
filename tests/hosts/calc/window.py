"""Calc in a real window on a virtual screen, worked by the keyboard and the clipboard. UNO only watches."""

import contextlib
import os
import shutil
import subprocess
import time

from tests.conftest import do_without
from tests.hosts.calc.live import PATIENCE, live_calc


def until(done, what):
    deadline = time.monotonic() + PATIENCE
    while not (result := done()):
        assert time.monotonic() < deadline, f"Waited in vain for {what}"
        time.sleep(0.05)
    return result


class Window:
    """It has the actions of `LiveCalc`. Those that edit are done by keys."""

    def __init__(self, live, display):
        self._live, self.environment = live, os.environ | {"DISPLAY": display}

    def __getattr__(self, action):
        return getattr(self._live, action)

    def _xdotool(self, *arguments):
        ended = subprocess.run(
            ["xdotool", *arguments], env=self.environment, capture_output=True, text=True, timeout=PATIENCE
        )
        return ended.stdout.split()

    def _windows(self, title):
        return self._xdotool("search", "--onlyvisible", "--name", title)

    def _focus(self, title):
        """There is no window manager to do so."""
        self._xdotool("windowfocus", "--sync", until(lambda: self._windows(title), title)[-1])
        self.settle()

    def press(self, *keys):
        self._xdotool("key", *keys)
        self.settle()

    def _write(self, text):
        self._xdotool("type", "--", text)
        self.press("Return")

    def open(self, url):
        self._live.open(url)
        self._focus("LibreOffice Calc")

    def go_to(self, sheet):
        self.press("ctrl+shift+F5", "ctrl+a")
        self._write(f"$'{sheet}'.A1")
        until(lambda: self.sheet() == sheet, sheet)

    def select(self, reference):
        self.press("ctrl+shift+F5", "ctrl+a")
        self._write(reference)
        until(lambda: self.selected() == reference, reference)

    def type(self, reference, text):
        self.select(reference)
        self._write(text)
        until(lambda: self.selected() != reference, f"{text} in {reference}")

    def clear(self, reference):
        self.select(reference)
        self.press("Delete")
        until(lambda: not self.formula(reference.partition(":")[0]), f"{reference} to be cleared")

    def paste(self, corner, rows):
        """As text, into cells that are empty. Calc asks how to read it, and its proposal is taken."""
        text = "".join("\t".join(map(str, row)) + "\n" for row in rows)
        serve = ["xclip", "-selection", "clipboard", "-quiet"]
        with subprocess.Popen(serve, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, env=self.environment) as copied:
            try:
                copied.stdin.write(text.encode())
                copied.stdin.close()
                self.select(corner)
                self._xdotool("key", "ctrl+v")
                self._focus("Text Import")
                self.press("Return")
                until(lambda: self.formula(corner), "the paste")
            finally:
                copied.terminate()
        self._focus("LibreOffice Calc")

    def calculate(self):
        self.press("F9")

    def undo(self):
        self.press("ctrl+z")


@contextlib.contextmanager
def calc_window(*options):
    if missing := [name for name in ("Xvfb", "xdotool", "xclip") if not shutil.which(name)]:
        do_without(f"A real window needs {', '.join(missing)}.")
    start = ["Xvfb", "-displayfd", "1", "-screen", "0", "1920x1080x24", "-nolisten", "tcp"]
    with subprocess.Popen(start, stdout=subprocess.PIPE, start_new_session=True) as screen:
        try:
            display = f":{int(screen.stdout.readline())}"
            with live_calc(*options, display=display) as live:
                yield Window(live, display)
        finally:
            screen.terminate()
