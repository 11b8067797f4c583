"""A study's folder, from which the same call resumes.

    study.json         the manifest: which study this is (manifest.py and fingerprints.py)
    chunks/1-0.json    the first chunk of setting 1, once it has finished (chunk_files.py)

When the study has finished, the presentation layer adds its tables.
"""

import json
from os import PathLike
from pathlib import Path
from typing import Any

from lifetest.analysis.results import Note
from lifetest.common.dialect import option
from lifetest.common.files import PARTIAL_SUFFIX, atomic_write
from lifetest.models.errors import InputError, listed
from lifetest.study.chunk_files import chunk_text, parse_chunk
from lifetest.study.chunks import Chunk
from lifetest.study.fingerprints import (
    Fingerprint,
    edited_families,
    family_names,
    fingerprints_of,
)
from lifetest.study.manifest import describe_study, differing_keys
from lifetest.study.notes import EditsUndetectable, StudyRemark
from lifetest.study.scores import ScoreMoments
from lifetest.study.spec import Spec

# Covers the chunks' content, sizes and random streams too.
# Format 1 had fewer methods and no errors of each tail. Such a study is finished as it was begun.
# Format 2 had no fingerprints of a user's families, and drew calibrated bounds another way. Such a
# study is finished the present way, with a note.
FORMAT = 3
OLDER_FORMATS = (1, 2)
METHODS_OF_FORMAT_1 = ("aci", "lr", "hpd")
MANIFEST = "study.json"


class Folder:
    """Checkpoints. Nothing in a folder is touched until it is known to hold this study."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path).expanduser()
        self._name = repr(str(path))  # for messages: as the user wrote it
        stored = self._read_manifest()
        self._is_new = stored is None
        self._manifest = stored or {}
        self._format = self._manifest.get("format", FORMAT)

    @property
    def is_format_1(self) -> bool:
        """Whether its chunks have only METHODS_OF_FORMAT_1, and no scores of each end's misses."""
        return bool(self._format == 1)

    @property
    def seed(self) -> object:
        """The seed of any study begun here, so that an unseeded one resumes too."""
        return self._manifest.get("seed")

    def claim(self, spec: Spec) -> None:
        """Begin this study here, or check that it is the one that was begun."""
        # Through JSON and back, so that it compares with what was read: tuples become lists.
        description = json.loads(json.dumps({"format": FORMAT, **describe_study(spec)}))
        fingerprints = fingerprints_of(spec.settings)
        if self._manifest:
            # Edits first: one can change the default priors too, and is the better explanation.
            self._refuse_edited_families(fingerprints)
            self._refuse_another_study(description)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            if self._is_new:
                manifest = description | {"user_families": fingerprints}
                _write(self.path / MANIFEST, json.dumps(manifest, indent=1))
            (self.path / "chunks").mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot create the folder {self._name}: {error.strerror}.") from None

    def notes(self, spec: Spec) -> list[Note]:
        """What to know of a study that an earlier release began."""
        notes: list[Note] = []
        if self.is_format_1:
            notes.append(StudyRemark.FOLDER_HAS_FEWER_METHODS)
        if self._format == 2 and "calibrated" in spec.options.methods:
            notes.append(StudyRemark.FOLDER_HAS_OTHER_CALIBRATION)
        if self._format in OLDER_FORMATS:
            users_families = family_names(fingerprints_of(spec.settings))
            if users_families:
                notes.append(EditsUndetectable(tuple(users_families)))
        return notes

    def has(self, chunk: Chunk) -> bool:
        """Whether this chunk was finished."""
        return self._file_of(chunk).exists()

    def read(self, chunk: Chunk) -> ScoreMoments:
        """A finished chunk, if it is whole."""
        file = self._file_of(chunk)
        try:
            return parse_chunk(file.read_bytes(), chunk)
        except (OSError, ValueError, TypeError, KeyError):
            raise InputError(
                f"{str(file)!r} is damaged. Delete it, and it will be run again."
            ) from None

    def write(self, chunk: Chunk, moments: ScoreMoments) -> None:
        """Keep a finished chunk."""
        _write(self._file_of(chunk), chunk_text(moments))

    def _file_of(self, chunk: Chunk) -> Path:
        return self.path / "chunks" / f"{chunk.name}.json"

    def _read_manifest(self) -> dict[str, Any] | None:
        """Its content, which may be damaged in any way. None if the folder is new or empty."""
        try:
            if (self.path / MANIFEST).exists():
                return dict(json.loads((self.path / MANIFEST).read_bytes()))
            files = list(self.path.iterdir()) if self.path.exists() else []
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"{self._name} cannot be used as a study's folder: {error}.") from None
        # A study that was killed while it wrote its manifest leaves a partial file.
        if any(file.suffix != PARTIAL_SUFFIX for file in files):
            raise InputError(f"The folder {self._name} holds other files. Give a new or empty one.")
        return None

    def _refuse_edited_families(self, fingerprints: list[Fingerprint]) -> None:
        try:
            names = edited_families(self._manifest.get("user_families", []), fingerprints)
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

    def _refuse_another_study(self, description: dict[str, object]) -> None:
        stored = {key: value for key, value in self._manifest.items() if key != "user_families"}
        # An older manifest is first written as the present format would have it.
        if self.is_format_1:
            stored |= {"methods": list(METHODS_OF_FORMAT_1), "quantities": []}
        if self._format in OLDER_FORMATS:
            stored["format"] = FORMAT
        if keys := differing_keys(stored, description):
            raise InputError(
                f"The folder {self._name} holds a different study: it differs in "
                f"{listed(keys)}. Give another folder, or repeat the first study's arguments."
            )


def _write(path: Path, text: str) -> None:
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")
