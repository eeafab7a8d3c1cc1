"""Where a command's files come from, which tells a change in a folder from a correction made elsewhere."""

import os
from hashlib import sha256
from typing import NamedTuple, Protocol

from adapters.files import File, printable
from domain.remedies import Step


class Origins(Protocol):
    def place_of(self, file: File) -> str:
        """A hash, since it is stored where others read it."""

    def neighbours_of(self, file: File) -> frozenset[str] | None:
        """The names of all files in its place, if those are known."""


def _hashed(place: str) -> str:
    return sha256(place.encode(errors="replace")).hexdigest()[:12]


class Folders:
    """Files whose names are paths on this machine."""

    def __init__(self) -> None:
        self._listings: dict[str, frozenset[str]] = {}

    def place_of(self, file: File) -> str:
        return self.place_of_folder(os.path.dirname(file.name))

    def place_of_folder(self, folder: str) -> str:
        return _hashed(os.path.realpath(folder))

    def neighbours_of(self, file: File) -> frozenset[str] | None:
        folder, name = os.path.split(file.name)
        names = self.listing(folder)
        return names if name in names else None  # A program may give a file that lies nowhere.

    def listing(self, folder: str) -> frozenset[str]:
        if folder not in self._listings:
            try:
                self._listings[folder] = frozenset(map(printable, os.listdir(folder or ".")))
            except (OSError, ValueError):
                self._listings[folder] = frozenset()
        return self._listings[folder]


class Uploads(NamedTuple):
    """Files that one actor sends to one command. `whole` has their names, if they are a whole folder."""

    actor: str
    step: Step
    whole: frozenset[str] | None = None

    def place_of(self, file: File) -> str:
        return _hashed(f"{self.step} by {self.actor}")

    def neighbours_of(self, file: File) -> frozenset[str] | None:
        return self.whole
