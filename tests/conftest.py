import os

import pytest

from motorloop.graph import registry

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture(autouse=True)
def forget_plugins():
    """Plug-in files travel to workers and into fingerprints, so one test's must not reach the next."""
    yield
    registry.plugin_files.clear()
