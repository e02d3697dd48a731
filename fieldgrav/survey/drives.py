"""Where a survey's second copy could go: the folder that was used last, and the other drives that are plugged in."""

import contextlib
import os
import re
import sys
from pathlib import Path

from fieldgrav.survey.backups import folder_of

_MOUNTS = (("/media", "*"), ("/media", "*/*"), ("/run/media", "*/*"), ("/Volumes", "*"))
"""Where Linux and macOS put a drive that is plugged in."""
_REMOVABLE, _FIXED = 2, 3
"""Windows's kinds of drive. A USB disk counts as fixed. One on a network could keep the screen waiting."""
_LAST_USED = "copied-to.txt"


def proposals(survey: Path) -> list[Path]:
    """The likeliest first. A remembered folder on the survey's own drive may be where a drive used to be."""
    last = _last_used(survey)
    others = [folder for folder in (*last, *_drives()) if _is_on_another_drive(folder, survey)]
    return list(dict.fromkeys([*others, *filter(os.path.isdir, last)]))


def remember(survey: Path, folder: Path) -> None:
    """Beside the backups, and not in the survey, which goes to other computers."""
    with contextlib.suppress(OSError):
        folder_of(survey).mkdir(exist_ok=True)
        (folder_of(survey) / _LAST_USED).write_bytes(os.fsencode(folder.absolute()))


def typed_folder(text: str) -> Path:
    """As it is pasted, with quotes. To Windows, E: alone would be whichever folder was last used on that drive."""
    text = text.strip().strip('"')
    if sys.platform == "win32" and re.fullmatch("[A-Za-z]:?", text):
        text = f"{text[0]}:\\"
    return Path(os.path.expanduser(text))


def _last_used(survey: Path) -> list[Path]:
    try:
        text = os.fsdecode((folder_of(survey) / _LAST_USED).read_bytes())
    except (OSError, ValueError):
        return []
    return [Path(text)] if text else []


def _is_on_another_drive(folder: Path, survey: Path) -> bool:
    try:
        return folder.is_dir() and os.access(folder, os.W_OK) and folder.stat().st_dev != survey.stat().st_dev
    except OSError:
        return False


def _drives() -> list[Path]:
    found: list[Path] = []
    if sys.platform == "win32":
        import ctypes

        roots = [f"{chr(letter)}:\\" for letter in range(ord("C"), ord("Z") + 1)]
        kinds = {root: ctypes.windll.kernel32.GetDriveTypeW(root) for root in roots}
        found += [Path(root) for kind in (_REMOVABLE, _FIXED) for root in roots if kinds[root] == kind]
    else:
        for parent, pattern in _MOUNTS:
            with contextlib.suppress(OSError):
                found += sorted(filter(os.path.ismount, Path(parent).glob(pattern)))
    return found
