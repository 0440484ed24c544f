import csv
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and would pass that on to the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """With `--dist=loadgroup`, the tests that start Ray take turns in one process."""
    for item in items:
        if item.path.parent.name in ("distributed", "sweep"):
            item.add_marker(pytest.mark.xdist_group("ray"))


@pytest.fixture(scope="session")
def data():
    """The folder with trigeiro/x10, trigeiro/x30, trigeiro/g and reference.csv."""
    if not os.environ.get("BNP_DIST_DATA"):
        pytest.skip("needs Trigeiro's instances, which are not bundled: set BNP_DIST_DATA to their folder")
    return Path(os.environ["BNP_DIST_DATA"])


@pytest.fixture(scope="session")
def reference(data):
    """Reference values by instance name."""
    with (data / "reference.csv").open() as file:
        return {
            row.pop("instance"): {key: float(value) if value else None for key, value in row.items()}
            for row in csv.DictReader(file)
        }
