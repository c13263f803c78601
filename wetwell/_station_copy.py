"""The station file and the files that it names, on their way into a backup and out of it."""

import json
import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from hydraulics.errors import InputError
from telemetry.backup import STATION_FOLDER, STATION_RECORD
from wetwell._toml import parse_toml, read_text

_FILE = "station.toml"
_ELSEWHERE = "elsewhere"  # for files from outside the station file's folder
_LARGEST = 10**7  # bytes
_SECRET_KEY = re.compile(r"file|password_file|private_key|user_key")
_OTHER_KEY = re.compile(r"curve|trusted|\w*certificate|\w+_file")


class Copy(NamedTuple):
    files: dict[str, bytes]  # by their paths from the station file's folder
    notes: list[str]  # of what is left out
    withheld: list[Path]  # secrets, which may also be in the data folder


def record(folder: Path, station_file: Path, text: str) -> None:
    """Notes in the data folder which file is running. A full disk keeps the earlier note."""
    path, note = folder / STATION_RECORD, {"path": str(station_file.absolute()), "text": text}
    with suppress(OSError):
        if _recorded(folder) != (station_file.absolute(), text):
            (draft := path.with_suffix(".new")).touch(0o600)
            with draft.open("w", encoding="ascii") as file:
                json.dump(note, file)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)


def gather(folder: Path, station_file: Path | None, *, with_secrets: bool) -> Copy | None:
    """The given file, or else the one that last ran on this data folder, as it was then."""
    copy, restored = Copy({}, [], []), folder / STATION_FOLDER
    if station_file:
        text = read_text(station_file)
    elif recorded := _recorded(folder):
        station_file, text = recorded
        with suppress(InputError):
            if read_text(station_file) != text:
                copy.notes.append(f"{station_file} has changed; the backup has it as it last ran.")
    elif os.path.isfile(station_file := restored / _FILE):  # noqa: PTH113  (never raises)
        text = read_text(station_file)
    else:
        return None
    for key, name in _strings(parse_toml(text, str(station_file))):
        if key == "env":
            copy.notes.append(f"The environment variable {name} is not in the backup.")
        elif _SECRET_KEY.fullmatch(key) and not with_secrets:
            copy.notes.append(f"{station_file.parent / name} is not in the backup.")
            copy.withheld.extend([station_file.parent / name, restored / _place(name)])
        elif _is_path(key, name):
            _take(station_file.parent / name, _place(name), copy)
    copy.files[_FILE] = text.encode()
    return copy._replace(notes=list(dict.fromkeys(copy.notes)))


def for_download(folder: Path) -> dict[str, bytes]:
    """Without secrets, nor any certificate's file that has the key in it too."""
    copy = gather(folder, None, with_secrets=False)
    files = copy.files.items() if copy else ()
    return {n: data for n, data in files if n == _FILE or b"PRIVATE KEY-----" not in data}


def settle(folder: Path) -> None:
    """In a restored station file, a path that now leads nowhere is turned to its copy."""
    import tomlkit

    if not (path := folder / _FILE).exists():
        return

    def mended(key: str, name: str) -> str:
        if _is_path(key, name) and not os.path.exists(folder / name):  # noqa: PTH110  (never raises)
            return _place(name) if (folder / _place(name)).exists() else name
        return name

    document = tomlkit.parse(path.read_bytes())
    _rewrite(document, mended)
    path.write_bytes(document.as_string().encode())


def _recorded(folder: Path) -> tuple[Path, str] | None:
    try:
        note = json.loads((folder / STATION_RECORD).read_bytes())
        return Path(note["path"]), str(note["text"])
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _is_path(key: str, name: str) -> bool:
    own_profile = key == "profile" and name.lower().endswith(".toml")
    return bool(name and (own_profile or _SECRET_KEY.fullmatch(key) or _OTHER_KEY.fullmatch(key)))


def _place(name: str) -> str:
    """Where a file is kept, from the station file's folder."""
    path = Path(name)
    if not path.is_absolute() and ".." not in path.parts:
        return path.as_posix()
    parts = ("up" if part == ".." else part for part in path.parts if part != path.anchor)
    return "/".join([_ELSEWHERE, *parts])


def _take(path: Path, place: str, copy: Copy) -> None:
    """A file, or those in a folder of certificates."""
    try:
        if path.is_dir():
            for each in filter(Path.is_file, sorted(path.iterdir())):
                _take(each, f"{place}/{each.name}", copy)
        elif path.stat().st_size <= _LARGEST and path.is_file():
            copy.files[place] = path.read_bytes()
        else:
            copy.notes.append(f"{path} is not in the backup: it is no file of 10 MB or less.")
    except OSError as error:
        copy.notes.append(f"{path} is not in the backup: {error.strerror}.")


def _strings(value: object, key: str = "") -> Iterator[tuple[str, str]]:
    """Each text in a TOML document, with its key."""
    if isinstance(value, str):
        yield key, value
    elif isinstance(value, dict | list):
        for _, inner_key, inner in _members(value, key):
            yield from _strings(inner, inner_key)


def _rewrite(value: Any, change: Callable[[str, str], str], key: str = "") -> None:
    for index, inner_key, inner in _members(value, key):
        if isinstance(inner, dict | list):
            _rewrite(inner, change, inner_key)
        elif isinstance(inner, str) and (new := change(inner_key, inner)) != inner:
            value[index] = new


def _members(value: dict[str, Any] | list[Any], key: str) -> list[tuple[str | int, str, Any]]:
    if isinstance(value, dict):
        return [(name, name, inner) for name, inner in value.items()]
    return [(number, key, inner) for number, inner in enumerate(value)]
