"""The file of ``--state``: locked while a run has it, checked when read, and replaced whole."""

import hashlib
import json
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from lrdstats._cli.console import CommandError
from lrdstats._cli.state_codec import Decoder, Encoder

VERSION = 1
_FORMAT = "lrdstats monitor"


class StateFile:
    def __init__(self, name: str) -> None:
        self._name = name
        self._path = Path(name).resolve()  # Links to one state share its lock, and stay links.
        if self._path.is_dir():
            raise CommandError(f"--state needs the name of a file, and {name} is a folder.")
        if not self._path.parent.is_dir():
            raise CommandError(f"--state: there is no folder {Path(name).parent}.")

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Wait for any other run. The system releases the lock of one that is killed."""
        # The lock's file stays: deleting it would let two runs lock a file each.
        with open(f"{self._path}.lock", "ab") as file:
            _lock(file)
            yield

    def read(self) -> dict[str, Any] | None:
        """None if there is no state yet."""
        try:
            data = self._path.read_bytes()
        except FileNotFoundError:
            return None
        try:
            document = json.loads(data)
            version, checksum, body = (document[key] for key in ("version", "sha256", "state"))
            if document["format"] != _FORMAT:
                raise ValueError
            if version > VERSION:
                raise CommandError(
                    f"The state {self._name} has version {version}, and this lrdstats reads up to "
                    f"{VERSION}. Upgrade lrdstats."
                )
            if version != VERSION or checksum != _checksum(body):
                raise ValueError
            decode = Decoder()
            return {key: decode(value) for key, value in body.items()}
        except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
            raise CommandError(
                f"The state {self._name} is damaged, or is no state of a monitor. It was left as "
                "it is. Put back a copy, or move it away to learn anew."
            ) from error

    def write(self, state: dict[str, Any]) -> None:
        """At every moment the file is the old state or the new one. The caller has the lock."""
        encode = Encoder()
        body = {key: encode(value) for key, value in state.items()}
        document = {"format": _FORMAT, "version": VERSION, "sha256": _checksum(body), "state": body}
        draft = Path(f"{self._path}.new")
        try:
            with open(draft, "wb") as file:
                with suppress(FileNotFoundError):
                    shutil.copymode(self._path, draft)
                file.write(_text(document) + b"\n")
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, self._path)
        finally:
            draft.unlink(missing_ok=True)


def _text(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":"), allow_nan=False).encode()


def _checksum(body: Any) -> str:
    return hashlib.sha256(_text(body)).hexdigest()


def _lock(file: IO[bytes]) -> None:
    if sys.platform == "win32":
        import errno
        import msvcrt

        while True:  # Each try gives up after ten seconds.
            try:
                return msvcrt.locking(file.fileno(), msvcrt.LK_LOCK, 1)
            except OSError as error:
                if error.errno != errno.EDEADLOCK:
                    raise
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX)
