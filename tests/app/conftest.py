import pytest

from pooltest_bayes.app.session.workspace import Workspace


@pytest.fixture
def space(tmp_path):
    (tmp_path / "page").mkdir()
    return Workspace(tmp_path / "page")
