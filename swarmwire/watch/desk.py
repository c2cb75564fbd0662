"""All that the run's thread and the server's share: news for the pages, and their commands."""

import json
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import inf
from pathlib import Path
from queue import Queue
from typing import Any

from swarmwire.watch.commands import Command

_CHAPTER_PIECES, _CHAPTER_BYTES = 3000, 16_000_000


def encoded(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False)


@dataclass
class _Chapter:
    serial: int
    opening: Sequence[str]
    """What a page needs before the pieces, if it has not followed the chapter before."""
    pieces: list[tuple[int, str]] = field(default_factory=list)
    size: int = 0


class Desk:
    """Each piece of news builds on the last, so old news is forgotten a whole chapter at a time."""

    def __init__(self) -> None:
        self.commands: Queue[tuple[Command, Future[None]]] = Queue()
        self.serial = 0
        """It rises with every change."""
        self.on_change: Callable[[], object] = lambda: None
        self.report: Path | None = None
        self.visited = False
        self._visitors, self._left_at = 0, -inf
        self._lock = threading.Lock()
        self._chapters: deque[_Chapter] = deque(maxlen=2)
        self._scene = "null"
        self._state: dict[str, Any] = {}

    # For the run

    def tell(self, **state: Any) -> None:
        if any(self._state.get(name, ...) != value for name, value in state.items()):
            with self._changing():
                self._state |= state

    def begin_story(self, scene: str, opening: Sequence[str], state: Mapping[str, Any]) -> None:
        """Every page drops what it has."""
        with self._changing():
            self._chapters.clear()
            self._chapters.append(_Chapter(self.serial, opening))
            self._scene = scene
            self._state |= state

    def add(self, piece: str, state: Mapping[str, Any]) -> None:
        with self._changing():
            self._chapters[-1].pieces.append((self.serial, piece))
            self._chapters[-1].size += len(piece)
            self._state |= state

    @property
    def chapter_is_full(self) -> bool:
        chapter = self._chapters[-1]
        return len(chapter.pieces) >= _CHAPTER_PIECES or chapter.size >= _CHAPTER_BYTES

    def begin_chapter(self, opening: Sequence[str]) -> None:
        with self._lock:
            self._chapters.append(_Chapter(self.serial, opening))

    @property
    def unwatched_for(self) -> float:
        """The real seconds since a page was last open."""
        return 0.0 if self._visitors else time.monotonic() - self._left_at

    @contextmanager
    def _changing(self) -> Iterator[None]:
        with self._lock:
            self.serial += 1
            yield
        self.on_change()

    # For the server

    @contextmanager
    def visit(self) -> Iterator[None]:
        self._visitors += 1
        self.visited = True
        try:
            yield
        finally:
            self._left_at = time.monotonic()
            self._visitors -= 1

    def since(self, seen: int) -> str:
        """JSON for a page that has all up to the serial `seen`. With a `scene`, it starts anew."""
        with self._lock:
            scene, news = "null", []
            if self._chapters and seen < self._chapters[0].serial:
                scene, news = self._scene, list(self._chapters[0].opening)
            for chapter in self._chapters:
                news += [piece for serial, piece in chapter.pieces if serial > seen]
            serial, state = self.serial, dict(self._state)
        body = f'"scene":{scene},"news":[{",".join(news)}],"state":{encoded(state)}'
        return f'{{"serial":{serial},{body}}}'
