"""The whole data folder of a station or a centre in one zip file, and back."""

import json
import os
import shutil
import time
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from fnmatch import fnmatch
from itertools import count
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import BinaryIO, NamedTuple

from controller.runtime import claim_folder, forget_alarms
from hydraulics.errors import InputError
from hydraulics.text import detect_encoding
from telemetry._formats import format_of
from telemetry.store import StoreError, copy_store, skip_events, skip_used_numbers

__all__ = [
    "STATION_FOLDER",
    "STATION_RECORD",
    "Restored",
    "back_up",
    "back_up_without_secrets",
    "has_secrets",
    "is_centre",
    "restore",
    "undo_upgrade",
]

_VERSION = 1
_MANIFEST, _INSIDE = "wetwell-backup.json", "data/"
STATION_FOLDER = "station"  # for the station file: beside data/ in a backup, within it afterwards
STATION_RECORD = "station-file.json"  # which station file last ran
_STORE = "store.db"
_DATABASES = (_STORE, "centre.db")
_OF_A_CENTRE = ("centre.db", "centre.seq", "command.key", "centre.toml")
_MARKS = ("state.a", "state.b", _STORE, "store.seq", "tokens.json", "accounts.json", *_OF_A_CENTRE)
_SCRATCH, _ASIDE = ".wetwell-", "before-restore-"
_NOT_OURS = (f"{_SCRATCH}*", f"{_ASIDE}*", "lost+found")
# Logins are left out, or a restore would bring back those that were ended.
_LEFT_OUT = (
    *(*_NOT_OURS, STATION_RECORD, "store.db*", "centre.db*"),
    *("*.corrupt-*", "*.lock", "*.new", "*.zip"),
)
# What is known to hold no key and no hash. Anything else might, so it stays on the computer.
_NO_SECRETS = (
    *("state.a", "state.b", "outbox.jsonl", "store.seq", "prices.json"),
    *("centre.seq", "centre.toml"),
)
_ALL = ("*",)
_REWRITTEN = ("state.a", "state.b", "store.seq")  # in place, so a read may catch half a write
Amend = Callable[[Path], object]  # changes what was unpacked, before it takes its place


class _Backup(NamedTuple):
    archive: zipfile.ZipFile
    made: float
    formats: dict[str, int] | None  # by file name
    has_secrets: bool


class Restored(NamedTuple):
    made: float
    aside: Path | None  # where what was there has gone


def back_up(
    folder: Path,
    target: Path,
    station: Mapping[str, bytes] | None = None,
    withheld: Collection[Path] = (),
) -> None:
    """The station or centre may be running. `target` appears whole or not at all.

    `station` is the station file and those that it names. The `withheld` files are left out.
    """
    secret = {os.path.realpath(path) for path in withheld}
    _require_data(folder)
    files = (path for path in _files(folder) if os.path.realpath(path) not in secret)
    _pack(folder, target, _in_station(station or {}), files, has_secrets=True)


def back_up_without_secrets(
    folder: Path, station: Mapping[str, bytes], hide: Callable[[str], str]
) -> BinaryIO:
    """A backup with no account, token or key, as an open file that is gone once it is closed.

    `hide` takes the secrets out of the text of each TOML file.
    """
    _require_data(folder)
    files = [path for name in _NO_SECRETS if (path := folder / name).is_file()]
    texts = _in_station(station)
    if (centre := folder / "centre.toml") in files:
        files.remove(centre)
        with _explained(centre):
            texts[_INSIDE + centre.name] = centre.read_bytes()
    for name, data in texts.items():
        if name.lower().endswith(".toml"):
            texts[name] = hide(data.decode(detect_encoding(data), "replace")).encode()
    # Not in /tmp, which on a station is memory.
    with _explained(folder), TemporaryDirectory(prefix=_SCRATCH, dir=folder) as scratch:
        _pack(folder, target := Path(scratch, "backup"), texts, files, has_secrets=False)
        return target.open("rb")


def _in_station(files: Mapping[str, bytes]) -> dict[str, bytes]:
    return {f"{STATION_FOLDER}/{name}": data for name, data in files.items()}


def _pack(
    folder: Path,
    target: Path,
    given: Mapping[str, bytes],
    files: Iterable[Path],
    *,
    has_secrets: bool,
) -> None:
    if os.path.lexists(target):
        raise InputError(f"{target}: already exists; give a new name")
    with _explained(target), TemporaryDirectory(prefix=_SCRATCH, dir=target.parent) as scratch:
        draft = Path(scratch, "draft")
        draft.touch(0o600)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            formats = {path.name: n for path in folder.iterdir() if (n := format_of(path))}
            manifest = {"version": _VERSION, "made": time.time(), "formats": formats}
            manifest["secrets"] = has_secrets
            archive.writestr(zipfile.ZipInfo(_MANIFEST), json.dumps(manifest))
            for name, data in given.items():
                archive.writestr(name, data)
            # The store comes last, so it has every event that has left the outbox meanwhile.
            for path in files:
                inside = path.relative_to(folder).as_posix()
                # An earlier restore may have put the station file there.
                if inside not in given:
                    _add(archive, path, _INSIDE + inside)
            for name in _DATABASES:
                if (folder / name).exists():
                    archive.write(_copied(folder, name, Path(scratch)), _INSIDE + name)
        _sync(draft)
        draft.rename(target)
        _sync(target.parent)


def restore(source: Path, folder: Path, amend: Amend) -> Restored:
    """Nothing in `folder` is touched until the backup has proved whole, and nothing is deleted."""
    with _explained(source), _opened(source) as backup, claim_folder(folder), _explained(folder):
        others = [path for path in folder.iterdir() if not _matches(path, _LEFT_OUT)]
        if others and not (_earlier(folder) or _is_data_folder(folder)):
            raise InputError(f"{folder}: not a data folder; give --data one, or a new folder")
        return Restored(backup.made, _replace(backup, folder, _ALL, amend))


def undo_upgrade(source: Path, folder: Path, amend: Amend) -> tuple[list[str], Restored]:
    """Restores only the files that are now in a later format than the backup's, and names them."""
    _require_data(folder)
    with _explained(source), _opened(source) as backup, claim_folder(folder), _explained(folder):
        if backup.formats is None:
            raise InputError(f"{source}: too old to say what its formats are; restore it whole")
        later = sorted(name for name, n in backup.formats.items() if format_of(folder / name) > n)
        # A database goes with its log, and the journal with its count.
        names = (*later, *(f"{name}-*" for name in later), *["store.seq"] * (_STORE in later))
        aside = _replace(backup, folder, names, amend) if later else None
        return later, Restored(backup.made, aside)


def has_secrets(source: Path) -> bool:
    """False for a backup that was downloaded from the page."""
    with _explained(source), _opened(source) as backup:
        return backup.has_secrets


def is_centre(folder: Path) -> bool:
    return any((folder / name).exists() for name in _OF_A_CENTRE)


def _replace(backup: _Backup, folder: Path, names: tuple[str, ...], amend: Amend) -> Path | None:
    with TemporaryDirectory(prefix=_SCRATCH, dir=folder) as scratch:
        draft = Path(scratch)
        _unpack(backup.archive, draft, names)
        if names == _ALL and not backup.has_secrets:
            _keep_secrets(folder, draft)
        if (draft / _STORE).exists() or (names == _ALL and not is_centre(draft)):
            skip_used_numbers(draft, time.time() - backup.made, [folder, *_earlier(folder)])
        forget_alarms(draft)
        skip_events(draft, "notify")  # or it would take up the messages and codes of that time
        amend(draft)
        owner = folder.stat()
        for path in draft.rglob("*"):
            if os.geteuid() == 0:  # under sudo: the station's own user must be able to use it
                os.chown(path, owner.st_uid, owner.st_gid)
            _sync(path)
        aside = _put_aside(folder, names)
        # The count first: a station that starts after a power cut here must not repeat a seq.
        for path in sorted(draft.iterdir(), key=lambda path: path.name != "store.seq"):
            path.rename(folder / path.name)
    _sync(folder)
    return aside


def _keep_secrets(folder: Path, draft: Path) -> None:
    """Or a restore would lock everybody out, and cut a centre off from its stations."""
    for path in _files(folder):
        inside = path.relative_to(folder)
        if str(inside) not in _NO_SECRETS and not (draft / inside).exists():
            for parent in reversed(inside.parents):
                (draft / parent).mkdir(mode=0o700, exist_ok=True)
            shutil.copy2(path, draft / inside)


def _earlier(folder: Path) -> list[Path]:
    return list(folder.glob(f"{_ASIDE}*"))


def _require_data(folder: Path) -> None:
    if not _is_data_folder(folder):
        raise InputError(f"{folder}: no station or centre has stored anything here; check --data")


def _is_data_folder(folder: Path) -> bool:
    with _explained(folder):
        return any((folder / name).exists() for name in _MARKS)


def _matches(path: Path, patterns: tuple[str, ...]) -> bool:
    return any(fnmatch(path.name, pattern) for pattern in patterns)


def _files(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if not _matches(path, _LEFT_OUT):
            if path.is_file():
                yield path
            elif path.is_dir() and not path.is_symlink():
                yield from _files(path)


def _add(archive: zipfile.ZipFile, path: Path, name: str) -> None:
    if path.name in _REWRITTEN:
        data = path.read_bytes()
        while data != (data := path.read_bytes()):
            pass
        archive.writestr(zipfile.ZipInfo.from_file(path, name, strict_timestamps=False), data)
    else:
        archive.write(path, name)


def _copied(folder: Path, name: str, scratch: Path) -> Path:
    try:
        copy_store(folder, scratch / name, name)
    except StoreError as error:
        remedy = "check the free space; a damaged store is set aside when the station next starts"
        raise InputError(f"{folder / name}: cannot be copied: {error}; {remedy}") from None
    return scratch / name


@contextmanager
def _opened(source: Path) -> Iterator[_Backup]:
    try:
        with zipfile.ZipFile(source) as archive:
            with archive.open(_MANIFEST) as file:
                manifest = json.loads(file.read(10_000))
            if manifest["version"] > _VERSION:
                raise InputError(f"{source}: made by a later release of wetwell; upgrade")
            made, formats = float(manifest["made"]), manifest.get("formats")
            yield _Backup(archive, made, formats, manifest.get("secrets", True))
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        KeyError,
        TypeError,
        ValueError,
        RuntimeError,
    ):
        remedy = "give a file that wetwell backup made"
        raise InputError(f"{source}: damaged, or not a backup; {remedy}") from None


def _unpack(archive: zipfile.ZipFile, draft: Path, names: tuple[str, ...]) -> None:
    ours = (_INSIDE, f"{STATION_FOLDER}/") if names == _ALL else (_INSIDE,)
    entries = [e for e in archive.infolist() if e.filename.startswith(ours) and not e.is_dir()]
    entries = [entry for entry in entries if _matches(Path(entry.filename), names)]
    if (needed := sum(entry.file_size for entry in entries)) > shutil.disk_usage(draft).free:
        raise InputError(f"{draft.parent}: the backup needs {needed / 1e6:.0f} MB; free some space")
    for entry in entries:
        name = PurePosixPath(entry.filename.removeprefix(_INSIDE))
        if name.is_absolute() or ".." in name.parts or _matches(Path(*name.parts[:1]), _NOT_OURS):
            raise ValueError(name)
        path = draft / name
        for parent in reversed(name.parents):
            (draft / parent).mkdir(mode=0o700, exist_ok=True)
        path.touch(0o600)
        with archive.open(entry) as packed, path.open("wb") as file:
            shutil.copyfileobj(packed, file)
    if not _is_data_folder(draft):
        raise ValueError("it holds no station or centre")


def _put_aside(folder: Path, names: tuple[str, ...]) -> Path | None:
    """Backups that are kept in the folder stay where they are."""
    present = [path for path in folder.iterdir() if not _matches(path, (*_NOT_OURS, "*.zip"))]
    present = [path for path in present if _matches(path, names)]
    if not present:
        return None
    aside = next(p for n in count(1) if not (p := folder / f"{_ASIDE}{n}").exists())
    aside.mkdir(mode=0o700)
    for path in sorted(present, key=lambda path: path.name == "store.seq"):
        path.rename(aside / path.name)
    _sync(aside)
    return aside


def _sync(path: Path) -> None:
    handle = os.open(path, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        culprit = path if _SCRATCH in str(error.filename or _SCRATCH) else error.filename
        remedy = "check the path, who may use it, and the free space"
        raise InputError(f"{culprit}: {error.strerror}; {remedy}") from None
