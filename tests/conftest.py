import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(scope="session")
def data_dir():
    """The folder of public recordings and tables, which are not part of the project."""
    folder = os.environ.get("PIN_DIST_DATA")
    if not folder:
        pytest.skip("PIN_DIST_DATA does not name the folder of public data")
    return Path(folder)
