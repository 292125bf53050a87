import os

import pytest
from hypothesis.internal.conjecture import providers

from aggclaims_xl.hosts.calc import office, oxt
from aggclaims_xl.hosts.calc.profile import private_profile

# Test workers already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Hypothesis mixes in the constants of whichever of our modules are loaded, so any edit would change a seeded example.
providers._get_local_constants = lambda: providers._local_constants


def pytest_addoption(parser):
    parser.addoption("--every-input", action="store_true", help="edit every input of the templates, and not a sample")


def pytest_collection_modifyitems(items):
    """The longest test goes first, so that no worker is left to finish it alone."""
    items.sort(key=lambda item: item.path.name != "test_tutorial.py")


@pytest.fixture(scope="session", autouse=True)
def own_fault_log(tmp_path_factory):
    """Tests never write to the log of the person who runs them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("LOCALAPPDATA" if os.name == "nt" else "XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


def do_without(reason):
    """CI must have every program that a test needs. Elsewhere the test is skipped."""
    (pytest.fail if os.environ.get("CI", "").lower() in ("true", "1") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def calc():
    """For a test that starts real Calc."""
    if not office.present():
        do_without(f"{office.NAME} was not found. {office.HOW_TO_GET}")


@pytest.fixture(scope="session")
def calc_profile(calc):
    """The options for a Calc that has the add-in. Each test worker has its own, for one Calc at a time."""
    with private_profile(oxt.BINDING_EVENTS) as profile:
        yield profile.options
