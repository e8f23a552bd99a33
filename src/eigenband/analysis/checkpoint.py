"""Checkpoints, from which a killed plate run goes on to the same result."""

import logging
from dataclasses import dataclass, field
from pathlib import Path
from time import monotonic
from zipfile import BadZipFile

import numpy as np

from eigenband.analysis.record import STRESSES, Record
from eigenband.base import storage
from eigenband.base.errors import InputError
from eigenband.base.notation import Array
from eigenband.cracks.points import MACRO
from eigenband.fem.arc_length import Stepper
from eigenband.fem.newton import Body

FORMAT_VERSION = 4
FIRST_TRACKED = 4  # earlier versions have a smeared crack at every point
BODY = ("solution", "force", "force_scale", "load_scale", "dissipated", "iterations")
DAMAGED = OSError, EOFError, ValueError, KeyError, BadZipFile
logger = logging.getLogger(__name__)


@dataclass
class Checkpoint:
    """The files beside `result`. Only a run with the same `fingerprint` resumes from them."""

    result: Path
    fingerprint: str
    interval: float  # seconds
    _saved: float = field(default_factory=monotonic)

    @property
    def path(self) -> Path:
        """Where the run's state is kept."""
        return self.result.with_suffix(".checkpoint")

    @property
    def failed_path(self) -> Path:
        """Where the converged steps of a failed run are kept."""
        return self.result.with_suffix(".unconverged")

    def save_if_due(self, body: Body, stepper: Stepper, record: Record) -> None:
        """Write the committed state, if the last write is `interval` ago."""
        if monotonic() - self._saved < self.interval:
            return
        groups = {
            "body": {name: getattr(body, name) for name in BODY},
            "points": body.points.history,
            "stepper": vars(stepper),
            "record": record.arrays(),
            "file": {
                "fingerprint": self.fingerprint,
                "format_version": FORMAT_VERSION,
                "smeared": self.is_smeared(),
            },
        }
        flat = {
            f"{group}.{name}": v for group, items in groups.items() for name, v in items.items()
        }
        with storage.atomic(self.path) as scratch, scratch.open("wb") as file:
            np.savez(file, **flat)
        self._saved = monotonic()

    def is_smeared(self) -> bool:
        """Whether the run to resume began before cracks were tracked, and must go on without."""
        try:
            with np.load(self.path) as stored:
                if stored["file.fingerprint"] != self.fingerprint:
                    return False
                return bool(stored["file.format_version"] < FIRST_TRACKED or stored["file.smeared"])
        except DAMAGED:
            return False

    def restore(self, body: Body, stepper: Stepper, record: Record) -> bool:
        """Load the state into a fresh run; return whether there was one to load."""
        if not self.path.exists():
            return False
        groups: dict[str, dict[str, Array]] = {}
        try:
            with np.load(self.path) as stored:
                if stored["file.fingerprint"] != self.fingerprint:
                    logger.warning("%s is from other inputs or code; starting afresh", self.path)
                    return False
                for key in stored.files:
                    group, name = key.split(".")
                    groups.setdefault(group, {})[name] = stored[key]
        except DAMAGED:
            logger.warning("%s is damaged; starting afresh", self.path)
            return False
        version = int(groups["file"]["format_version"])
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format version {version} and this release reads up to "
                f"{FORMAT_VERSION}. Upgrade eigenband, or delete the file to start afresh."
            )
        if version == 1:
            _upgrade_version_1(groups, body.points.history)
        for owner, group in ((body, "body"), (stepper, "stepper")):
            for name, value in groups[group].items():
                setattr(owner, name, value if value.ndim else value.item())
        for name, array in body.points.history.items():
            if version >= 3 or not name.startswith(MACRO):
                stored = groups["points"][name]
                # A record may have gained fields, whose zeros leave it as it was.
                array[list(stored.dtype.names) if stored.dtype.names else ...] = stored
            elif name.startswith(f"{MACRO}work"):
                array[:] = np.nan
        body.points.refresh()
        if version < 3:
            # These had no macro cracks. One step from rest to the same state starts their record.
            body.evaluate(body.solution)
            body.points.commit(body.strain)
        record.restore(groups["record"])
        return True

    def keep_failed(self, record: Record) -> Path:
        """Write the converged steps under a name and kind that no rule takes for a result."""
        storage.save(record.result(), self.failed_path, "unconverged plate run")
        return self.failed_path

    def discard(self) -> None:
        """Remove what earlier tries left, once the result is stored."""
        for path in (self.path, self.failed_path):
            path.unlink(missing_ok=True)


def _upgrade_version_1(groups: dict[str, dict[str, Array]], history: dict[str, Array]) -> None:
    """Rename and reshape what the first release wrote, to fit `history`."""
    groups["stepper"]["displacement_control"] = groups["stepper"].pop("climbing")
    for name in STRESSES:
        groups["record"].setdefault(name, np.full_like(groups["record"]["stress_22"], np.nan))
    stored = groups["points"]
    for key, wanted in history.items():
        if key.startswith(MACRO):
            continue
        # The first release numbered a part's regions, even a single one.
        name, _, region = key.partition("_")
        suffixes = {"through": ["_0"], "lying": ["_1"], "": ["", "_0", "_1"]}[region]
        if name in ("trial", "predictor"):
            stored[key] = np.zeros_like(wanted)  # only a first guess, and laid out otherwise
            continue
        found = next(stored[name + suffix] for suffix in suffixes if name + suffix in stored)
        if name == "state" and found.shape != wanted.shape:
            # Every law had room for plastic strains, ahead of a partition's own strain.
            strain = (found.shape[-1] - 3) // 3 if found.ndim == 3 else 0
            found = np.delete(found, np.arange(wanted.shape[-1], found.shape[-1]) - strain, axis=-1)
        stored[key] = found
