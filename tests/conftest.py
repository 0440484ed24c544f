import csv
import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.rounds import ROUNDS

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck), max_examples=35 * ROUNDS
)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and would pass that on to the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


def group_of(item):
    """Files that start Ray take turns in two processes. Any other file stays in one, to share its set-up."""
    path = item.path.relative_to(Path(__file__).parent)
    if path.parts[0] not in ("distributed", "sweep"):
        return ".".join(path.parts)
    return "ray-hosts" if path.stem in ("test_cluster", "test_demand", "test_recipes", "test_slurm") else "ray-local"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """For `--dist=loadgroup`. The long groups start first."""
    for item in items:
        item.add_marker(pytest.mark.xdist_group(group_of(item)))
    items.sort(key=lambda item: not group_of(item).startswith(("ray-", "engines.")))


def pytest_collection_finish():
    gc.freeze()  # or every full collection would pass over all the tests and libraries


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
