import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_folder():
    folder = os.environ.get("EPISIEVE_DATA")
    if not folder:
        pytest.skip("set EPISIEVE_DATA to the folder of public data to run this")
    return Path(folder).resolve()
