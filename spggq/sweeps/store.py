"""A sweep's netCDF file: read whole, and replaced whole, so that it is never half written."""

import contextlib
import glob
import hashlib
import io
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

import xarray as xr

from spggq.sweeps.netcdf import encoded
from spggq.sweeps.table import Table, table_of

FORMAT_VERSION = 1

# The file ends in a digest of all before it, which netCDF readers ignore. So damage is found
# even where HDF5 has no checksum, and before HDF5 can hang or crash on it.
_SEAL = b"\nspggq sweep store, sha256 "
_SEAL_LENGTH = len(_SEAL) + 64


class Store:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"store must be a file name such as 'sweep.nc', got {path!r:.60}")
        self.name = f"the store '{os.fspath(path)}'"
        self._path = Path(path).expanduser().resolve()  # a link is followed, not replaced
        if self._path.exists() and not self._path.is_file():
            raise ValueError(f"{self.name} is not a file; give a name such as 'sweep.nc'")
        if not self._path.parent.is_dir():
            raise FileNotFoundError(f"the folder of {self.name} does not exist")
        self._seal: bytes | None = None  # of the file as last read or written

    def read(self) -> Table | None:
        """Return what the store holds, or None if there is no file yet."""
        self._seal = self._seal_on_disk()
        if self._seal is None:
            return None
        if not self._seal.startswith(_SEAL):
            raise ValueError(
                f"{self.name} was not written by sweep, or is damaged: cut short, or rewritten by "
                "another program. It was left as it is; choose another file name"
            )
        content = self._path.read_bytes()  # in one go: a writer may replace the file at any time
        self._seal = content[-_SEAL_LENGTH:]
        if self._seal != _seal_of(memoryview(content)[:-_SEAL_LENGTH]):
            raise ValueError(
                f"{self.name} is damaged or was edited: its checksum does not match. "
                "It was left as it is; restore a copy or choose another file name"
            )
        with xr.open_dataset(io.BytesIO(content), engine="h5netcdf") as dataset:
            if (version := dataset.attrs.get("format_version")) != FORMAT_VERSION:
                raise ValueError(
                    f"{self.name} has format version {version}, and this spggq reads version "
                    f"{FORMAT_VERSION}; upgrade spggq"
                )
            return table_of(dataset)

    def changed(self) -> bool:
        """Whether someone else has written the file since it was last read or saved here."""
        return self._seal_on_disk() != self._seal

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Be the only writer. The system frees the lock if the process dies."""
        import filelock

        if not all(os.access(p, os.W_OK) for p in (self._path, self._path.parent) if p.exists()):
            raise PermissionError(f"{self.name} lacks runs, and it or its folder is read-only")
        lock = filelock.FileLock(self._beside("lock"), timeout=0)
        try:
            lock.acquire()
        except filelock.Timeout:
            raise RuntimeError(
                f"another sweep is writing to {self.name}; wait for it, or choose another file name"
            ) from None
        try:
            for leftover in glob.glob(glob.escape(str(self._beside("part"))) + "-" + "?" * 8):
                os.unlink(leftover)  # from a sweep that was killed while it saved
            yield
        finally:
            with contextlib.suppress(OSError):  # Windows refuses, but removes it on release
                os.unlink(lock.lock_file)
            lock.release()

    def write(self, dataset: xr.Dataset) -> None:
        dataset = dataset.assign_attrs(format_version=FORMAT_VERSION)
        dataset["absorption_round"].attrs["comment"] = "-2: not run yet"
        content = encoded(dataset)
        seal = _seal_of(content)
        part = self._beside(f"part-{secrets.token_hex(4)}")
        try:
            with open(part, "xb") as file:
                file.writelines([content, seal])
                file.flush()
                os.fsync(file.fileno())
            self._replace_with(part, seal)
        except OSError as error:
            advice = " If another program has it open, close it there." * (os.name == "nt")
            reason = f"{self.name} could not be saved ({error.strerror or error})"
            raise OSError(error.errno, f"{reason}; it is as it was last saved.{advice}") from error
        finally:
            part.unlink(missing_ok=True)

    def _replace_with(self, part: Path, seal: bytes) -> None:
        # Locks do not reach across every network file system. A deleted file is written anew.
        found = self._seal_on_disk()
        if found not in (None, self._seal):
            raise RuntimeError(
                f"something else wrote to {self.name} during this sweep; it was left as it is"
            )
        if found is not None:
            shutil.copymode(self._path, part)
        os.replace(part, self._path)
        self._seal = seal

    def _seal_on_disk(self) -> bytes | None:
        try:
            with open(self._path, "rb") as file:
                file.seek(max(0, file.seek(0, os.SEEK_END) - _SEAL_LENGTH))
                return file.read()
        except FileNotFoundError:
            return None

    def _beside(self, suffix: str) -> Path:
        return self._path.with_name(f".{self._path.name}.{suffix}")


def _seal_of(content: bytes | memoryview) -> bytes:
    return _SEAL + hashlib.sha256(content).hexdigest().encode()
