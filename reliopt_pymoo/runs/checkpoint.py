"""Finished runs kept on disk, as one JSON document a line, so that a long job can go on where it stopped."""

import hashlib
import itertools
import json
import os
from pathlib import Path
from typing import Any

from ..checks.errors import InputError
from ..files.atomic import check_writable, write_atomically
from ..model.system import FORMAT, System

_KIND = "reliopt checkpoint"


def fingerprint(system: System, settings: Any) -> str:
    """Equal for equal systems and settings. A callable or life object counts by its name and by what it gives."""
    objects = []

    def named(thing: Any) -> Any:
        objects.append(thing)
        return thing.tolist() if hasattr(thing, "tolist") else getattr(thing, "__qualname__", type(thing).__qualname__)

    parts = [json.dumps(system.essentials(), default=named, sort_keys=True)]
    if objects:
        hardware = system.hardware
        kinds, n = hardware.possible_counts()
        for resource, r in itertools.product(range(len(system.resources)), (hardware.low, hardware.high)):
            parts += [f"{x:.10g}" for x in hardware.group_use(resource, kinds, n, r[kinds])]
        parts += [f"{x:.10g}" for x in hardware.q]
    parts.append(json.dumps(settings, default=named, sort_keys=True))
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()


class Checkpoint:
    """The first line names the job. Each later one holds a finished run; one that was cut short is dropped."""

    def __init__(self, path: Path, identity: str) -> None:
        self.path = path
        self.done: dict[int, Any] = {}
        check_writable(path)
        try:
            if not path.exists() or not path.stat().st_size:
                write_atomically(path, json.dumps({"format": FORMAT, "kind": _KIND, "fingerprint": identity}) + "\n")
            content = path.read_bytes()
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}. Name another checkpoint.") from None
        first, *lines = content.split(b"\n")
        head = _parsed(first)
        if head.get("kind") != _KIND or not lines:
            raise InputError(f"{path} is not a checkpoint, and was left as it is. Name a new file.")
        if head.get("format") != FORMAT:
            raise InputError(f"{path} has format {head.get('format')}, but this release reads {FORMAT}. Upgrade it.")
        if head.get("fingerprint") != identity:
            mend = "Run the command that wrote it, or name a new file."
            raise InputError(f"{path} is the checkpoint of another system or other settings. {mend}")
        self.whole = len(content) - len(lines.pop())
        for entry in map(_parsed, lines):
            if isinstance(entry.get("run"), int) and "result" in entry:
                self.done[entry["run"]] = entry["result"]

    def add(self, run: int, result: Any) -> None:
        line = json.dumps({"run": run, "result": result}).encode() + b"\n"
        try:
            with self.path.open("r+b") as file:
                file.truncate(self.whole)
                file.seek(self.whole)
                file.write(line)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            mend = "The runs before this one are kept: mend that, and run the same command again."
            raise InputError(f"{self.path} cannot be written: {error.strerror}. {mend}") from None
        self.whole += len(line)


def _parsed(line: bytes) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}
