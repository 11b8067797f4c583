"""A study's folder: its description, its finished chunks, and in the end its tables."""

import json
import math
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from lifetest.common.dialect import option
from lifetest.common.files import PARTIAL
from lifetest.models.errors import InputError, listed
from lifetest.presentation.export import saved
from lifetest.study.chunks import Chunk, Moments
from lifetest.study.fingerprints import Fingerprint, edited, fingerprints_of
from lifetest.study.spec import FIRST_METHODS, Spec

# Covers the chunks' content, sizes and random streams too.
# Format 1 had fewer methods and no errors of each tail. Such a study is finished as it was begun.
# Format 2 had no fingerprints of a user's families, and drew calibrated bounds another way. Such a
# study is finished the present way, with a note.
FORMAT = 3
MANIFEST = "study.json"


class Folder:
    """Checkpoints. Nothing in a folder is touched until it is known to hold this study."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path, self._name = Path(path).expanduser(), repr(str(path))
        self._stored: dict[str, Any] | None = None
        try:
            if (self.path / MANIFEST).exists():
                self._stored = dict(json.loads((self.path / MANIFEST).read_bytes()))
            elif self.path.exists() and any(file.suffix != PARTIAL for file in self.path.iterdir()):
                raise InputError(
                    f"The folder {self._name} holds other files. Give a new or empty one."
                )
        except InputError:
            raise
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"{self._name} cannot be used as a study's folder: {error}.") from None

        self._format = (self._stored or {}).get("format", FORMAT)
        self.first_format = self._format == 1

    @property
    def seed(self) -> Any:
        """The seed of the study begun here, so that an unseeded one resumes too."""
        return (self._stored or {}).get("seed")

    def claim(self, spec: Spec) -> None:
        """Begin this study here, or check that it is the one that was begun."""
        wanted = json.loads(json.dumps({"format": FORMAT, **spec.described()}))
        stored, fingerprints = dict(self._stored or wanted), fingerprints_of(spec.settings)
        if self.first_format:
            stored |= {"methods": list(FIRST_METHODS), "quantities": []}
        if self._format in (1, 2):
            stored["format"] = FORMAT
        # An edit can change the default priors too, and is then the better explanation.
        self._refuse_edits(stored.pop("user_families", []), fingerprints)
        if different := [
            key for key in wanted | stored if not _same(stored.get(key), wanted.get(key))
        ]:
            raise InputError(
                f"The folder {self._name} holds a different study: it differs in "
                f"{listed(different)}. Give another folder, or repeat the first study's arguments."
            )
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            if self._stored is None:
                manifest = wanted | {"user_families": fingerprints}
                saved(json.dumps(manifest, indent=1), self.path / MANIFEST)
            (self.path / "chunks").mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot create the folder {self._name}: {error.strerror}.") from None

    def notes(self, spec: Spec) -> list[str]:
        """What to know of a study that an earlier release began."""
        notes = []
        if self.first_format:
            notes.append(
                "This folder was begun by an earlier release, so it has that release's methods "
                "only."
            )
        if self._format == 2 and "calibrated" in spec.options.methods:
            notes.append(
                "This folder was begun by an earlier release, which simulated calibrated bounds "
                "another way. Chunks that it finished keep that release's calibrated bounds. For "
                f"the present ones throughout, give {option('out')} a new folder."
            )
        if self._format in (1, 2):
            names = dict.fromkeys(each["name"] for each in fingerprints_of(spec.settings))
            if names:
                notes.append(
                    "This folder was begun by an earlier release, which knew a family only by its "
                    f"name, so an edit of {listed(names)} since then cannot be detected. If there "
                    f"was one, give {option('out')} a new folder."
                )
        return notes

    def has(self, chunk: Chunk) -> bool:
        """Whether this chunk was finished."""
        return self._file(chunk).exists()

    def read(self, chunk: Chunk) -> Moments:
        """A finished chunk, if it is whole."""
        try:
            moments = dict(json.loads(self._file(chunk).read_bytes()))
            values = np.array(list(moments.values()), dtype=float).reshape(-1, 3)
            counts = [moments[json.dumps(key)][0] for key in _always_there(chunk)]
            if (
                set(counts) != {chunk.size}
                or not (values[:, 0] >= 0).all()
                or values[:, 0].max() > chunk.size * max(len(chunk.setting.priors), 1)
            ):
                raise ValueError
            if any(
                json.dumps(("mean", name, cause, "mle", None)) not in moments
                for name, cause, _ in chunk.setting.parameters
            ):
                raise ValueError
            return moments
        except (OSError, ValueError, TypeError, KeyError):
            raise InputError(
                f"{str(self._file(chunk))!r} is damaged. Delete it, and it will be run again."
            ) from None

    def write(self, chunk: Chunk, moments: Moments) -> None:
        """Keep a finished chunk. JSON holds each float exactly."""
        saved(json.dumps(moments), self._file(chunk))

    def _refuse_edits(self, stored: list[Fingerprint], present: list[Fingerprint]) -> None:
        try:
            names = edited(stored, present)
        except (ValueError, TypeError, KeyError, AttributeError):
            raise InputError(
                f"{str(self.path / MANIFEST)!r} is damaged. Give {option('out')} another folder."
            ) from None
        if names:
            raise InputError(
                f"The folder {self._name} holds a study with another definition of the family "
                f"{listed(names)}: its formulas, parameters or prior ranges have changed. Give "
                f"{option('out')} another folder, or restore the first definition."
            )

    def _file(self, chunk: Chunk) -> Path:
        return self.path / "chunks" / f"{chunk.name}.json"


def _always_there(chunk: Chunk) -> list[tuple[str, str | None]]:
    cases: list[tuple[str, str | None]] = [("case", name) for name in ("I", "II", "III")]
    return cases + [("failures", cause) for cause in (None, *chunk.setting.truth)]


def _same(first: object, second: object) -> bool:
    """Equal, but for the last digits of a prior that was worked out from a range."""
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_same(first[k], second[k]) for k in first)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_same, first, second))
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-11)
    return first == second
