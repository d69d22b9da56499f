import pytest

from problems.tsp.problem import Tsp


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    """Writes text or bytes to a file, and gives its path."""
    folder = tmp_path_factory.mktemp("mes données")

    def write(content, name="input"):
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="module")
def read_tsp(write):
    return lambda content, **settings: Tsp().read(write(content), Tsp.settings_type(**settings))
