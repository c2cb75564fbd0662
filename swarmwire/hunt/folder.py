"""A hunt's folder: minimal.toml with its input files, and the traced run of it."""

import shutil
from pathlib import Path

from scenarios.inputs.errors import InputError
from scenarios.load import load_scenario
from scenarios.settings.scenario import Scenario
from scenarios.show import given_toml
from swarmwire.hunt.trial import Failure
from swarmwire.report.run import write_run_report
from swarmwire.results.result import Result
from swarmwire.results.store import SCENARIO, SUMMARY, open_run, write_atomically, write_inputs
from swarmwire.runs.stored_run import run_into

MINIMAL, RUN = "minimal.toml", "run"
_ALL_DRAWN = 5
_ELSEWHERE = "Choose another folder with --out"


class HuntFolder:
    def __init__(self, path: Path) -> None:
        self.path, self.minimal, self.run = path, path / MINIMAL, path / RUN

    def claim(self, scenario: Scenario, *, force: bool = False) -> None:
        """Make sure, before the search, that a failure can be saved and nothing will be lost."""
        path = self.path
        if (path / SUMMARY).exists() or (path / "results.csv").exists():
            raise InputError("it holds a run or a sweep", f"{_ELSEWHERE}.", file=str(path))
        earlier = [name for name in (MINIMAL, RUN, "inputs") if (path / name).exists()]
        if earlier and not force:
            what = (
                "an earlier result" if MINIMAL in earlier else f"{earlier[0]}, which a hunt writes"
            )
            fix = f"{_ELSEWHERE}, or add --force to replace it."
            raise InputError(f"it already holds {what}", fix, file=str(path))
        try:
            path.mkdir(parents=True, exist_ok=True)
            write_atomically(path / ".writable", b"")
            (path / ".writable").unlink()
        except OSError as error:
            problem = f"cannot write a folder here ({error.strerror})"
            raise InputError(problem, f"{_ELSEWHERE}.", file=str(path)) from None
        if MINIMAL in earlier:  # only then is the rest surely a hunt's
            if (self.run / SCENARIO).is_file() and not _is_read_from(self.run, scenario):
                shutil.rmtree(self.run)
            if not _is_read_from(path, scenario):
                self.minimal.unlink()
                shutil.rmtree(path / "inputs", ignore_errors=True)

    def save(self, failure: Failure) -> None:
        write_inputs(self.path, failure.scenario)
        heading = f"# Found by swarmwire hunt: {failure.signature!r}\n"
        write_atomically(self.minimal, heading + given_toml(failure.scenario))

    def run_minimal(self) -> Result:
        """From the saved file, as the user will run it."""
        result = run_into(self.run, load_scenario(self.minimal), trace=True, force=True)
        if (size := len(result.alive)) <= _ALL_DRAWN:  # the cause may lie with a third agent
            write_run_report(open_run(self.run), agents=range(size))
        return result


def _is_read_from(folder: Path, scenario: Scenario) -> bool:
    sources = [scenario.source, *(file.name for file in scenario.files.values())]
    return any(
        Path(source).resolve().is_relative_to(folder.resolve()) and Path(source).is_file()
        for source in sources
    )
