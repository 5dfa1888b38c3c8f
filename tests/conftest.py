import os

import pytest


@pytest.fixture(scope="session", autouse=True)
def data_folder(tmp_path_factory):
    """No test reads or writes the wells that the app has saved for the person who runs it."""
    os.environ["WTP_DATA_DIR"] = str(tmp_path_factory.mktemp("data"))
