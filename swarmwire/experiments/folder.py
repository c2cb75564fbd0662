"""The sweep folder: claiming one, and its stored rows. docs/experiments.md describes it."""

import json
import re
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from scenarios.inputs.errors import InputError
from scenarios.inputs.files import InputFile, decode, read_input
from scenarios.settings.scenario import Scenario
from scenarios.show import given_toml
from swarmwire.experiments.grid import MOST_RUNS
from swarmwire.experiments.manifest import FORMAT, Batch, Manifest, what_changed
from swarmwire.experiments.records import from_data, to_json
from swarmwire.experiments.row import Row
from swarmwire.results.store import SCENARIO, write_atomically

MANIFEST, RESULTS = "sweep.json", "results.csv"
_ROWS, _INPUTS, _LOCK = "rows", "inputs", ".lock"
_DAMAGE = (ValueError, TypeError, KeyError, RecursionError)
_ELSEWHERE = "Choose another folder with --out."


class Changed(InputError):
    """The folder's runs were made from other settings, files or software."""


@dataclass
class SweepFolder:
    path: Path
    manifest: Manifest

    def row(self, batch: Batch, seed: int) -> Row | None:
        """A file that a power cut has damaged counts as a run that is still to do."""
        try:
            return from_data(Row, json.loads(self._file(batch, seed).read_bytes()))
        except (FileNotFoundError, *_DAMAGE):
            return None

    def rows(self) -> Iterator[tuple[Batch, int, Row]]:
        """The stored runs with their seeds, in the order of the grid."""
        for batch in self.manifest.batches:
            for seed in batch.seeds:
                if row := self.row(batch, seed):
                    yield batch, seed, row

    def store(self, batch: Batch, seed: int, row: Row) -> None:
        write_atomically(self._file(batch, seed), to_json(row))

    def describe(self, manifest: Manifest, files: Mapping[str, InputFile]) -> None:
        """The manifest goes first, because it marks the folder as a sweep's."""
        self.manifest = manifest
        write_atomically(self.path / MANIFEST, to_json(manifest))
        (self.path / _ROWS).mkdir(exist_ok=True)
        for place, file in files.items():
            (self.path / place).parent.mkdir(parents=True, exist_ok=True)
            write_atomically(self.path / place, file.data)
        shared = Scenario("", "", {"faults": []} | manifest.shared, manifest.shared)
        write_atomically(self.path / SCENARIO, given_toml(shared))

    def _file(self, batch: Batch, seed: int) -> Path:
        return self.path / _ROWS / f"{batch.id}-{seed}.json"


def is_sweep_folder(path: Path) -> bool:
    return (path / MANIFEST).is_file()


def open_sweep(path: Path) -> SweepFolder:
    file = read_input(path / MANIFEST)
    try:
        data = json.loads(decode(file))
        manifest = None if data["format"] > FORMAT else _sound(from_data(Manifest, data))
    except _DAMAGE:
        fix = "Run the sweep again, into another folder."
        raise InputError("it is damaged, or not swarmwire's", fix, file=file.name) from None
    if manifest is None:
        problem = f"format {data['format']} is from a newer swarmwire"
        raise InputError(problem, "Upgrade swarmwire.", file=file.name)
    return SweepFolder(path, manifest)


@contextmanager
def claim(
    path: Path, manifest: Manifest, files: Mapping[str, InputFile], *, force: bool
) -> Iterator[SweepFolder]:
    """A new or resumed folder, which nobody else can claim meanwhile."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        visible = sorted(entry.name for entry in path.iterdir() if not entry.name.startswith("."))
    except OSError as error:
        problem = f"cannot write a folder here ({error.strerror})"
        raise InputError(problem, _ELSEWHERE, file=str(path)) from None
    if visible and not is_sweep_folder(path):
        raise InputError(f"it holds {visible[0]}, and is no sweep", _ELSEWHERE, file=str(path))
    with locked(path) as ours:
        if not ours:
            fix = "Wait for it to end, or choose another folder with --out."
            raise InputError("another sweep is running in it", fix, file=str(path))
        if is_sweep_folder(path):
            _make_way(open_sweep(path), manifest, force)
        folder = SweepFolder(path, manifest)
        folder.describe(manifest, files)
        yield folder


@contextmanager
def locked(path: Path) -> Iterator[bool]:
    """Whether the lock was free. The system releases it however its holder ends."""
    with (path / _LOCK).open("ab") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            free = True
        except (BlockingIOError, PermissionError):
            free = False
        yield free


def _make_way(old: SweepFolder, new: Manifest, force: bool) -> None:
    if force:
        for name in (_ROWS, _INPUTS):
            if (old.path / name).is_dir():
                shutil.rmtree(old.path / name)
    elif change := what_changed(old.manifest, new):
        fix = "Choose another folder with --out, or add --force to discard those runs."
        raise Changed(change, fix, file=str(old.path))


def _sound(manifest: Manifest) -> Manifest:
    if not 0 < manifest.runs <= MOST_RUNS or (manifest.finding and len(manifest.varied) != 1):
        raise ValueError("no such experiment can have been made")
    for batch in manifest.batches:
        named = re.fullmatch(r"[0-9a-f]{16}", batch.id) and list(batch.values) == manifest.varied
        if not named or batch.count < 1:
            raise ValueError("no such batch can have been made")
    return manifest
