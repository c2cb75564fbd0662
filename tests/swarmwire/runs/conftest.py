import shutil
from pathlib import Path

import pytest


@pytest.fixture
def scenario(tmp_path):
    """Writes a scenario in which three agents in a room run a function of programs.py."""
    shutil.copy(Path(__file__).with_name("programs.py"), tmp_path)

    def write(function):
        path = tmp_path / f"{function}.toml"
        swarm = 'swarm = { world = "room", agents = 3, wake_within = 0 }'
        path.write_text(f'protocol = "programs.py:{function}"\n{swarm}\n')
        return path

    return write
