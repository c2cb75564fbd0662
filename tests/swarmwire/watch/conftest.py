import pytest

from tests.swarmwire.watch.watching import Watched, write_scenario


@pytest.fixture
def source(tmp_path):
    return write_scenario(tmp_path)


@pytest.fixture
def watch(source):
    """Starts `run --watch` with these arguments, beside count.toml."""
    started = []

    def start(*arguments):
        started.append(Watched(source.parent, *arguments))
        return started[-1]

    yield start
    for each in started:
        with each.process:
            each.process.kill()
