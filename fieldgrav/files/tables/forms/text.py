"""From a file to text, whatever the encoding."""

import codecs
import re
from pathlib import Path

from fieldgrav.errors import DataError, some, warn
from fieldgrav.files.tables.words import vocabulary

MAX_FILE = 1 << 30
"""Bytes. A million CG-5 readings take 130 MB."""
_MOSTLY = 0.8
"""The share of characters that are plain Latin, and so have a zero byte in UTF-16, in any table."""
_HEAD = 4000
"""Bytes in which the headings are looked for, to tell the code page."""
_ENOUGH_LETTERS = 6
"""So many letters of one language's own words are no accident."""
_USUAL_CODE_PAGE = "cp1252"
_UNUSUAL_WORD = re.compile(r"\w{0,20}[^\x00-\x7f°º´’”µ²³\xa0]\w{0,20}")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: str | Path) -> bytes:
    try:
        if Path(path).is_dir():
            raise DataError(f"{path} is a folder. Give the files in it")
        with open(path, "rb") as file:
            size = Path(path).stat().st_size
            if size > MAX_FILE:
                raise DataError(f"{path} is larger than the limit of {MAX_FILE >> 20} MB. Split it")
            data = file.read(size or MAX_FILE)  # A pipe has no size.
    except OSError as error:
        raise DataError(f"{path} cannot be read: {error.strerror}. Check the name") from None
    if not data.strip():
        raise DataError(f"{path} is empty. Check that it was copied whole")
    return data


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by its mark or by its zero bytes."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    for name, zeros, letters in (
        ("utf-16-le", data[1:400:2], data[:400:2]),
        ("utf-16-be", data[:400:2], data[1:400:2]),
    ):
        if len(zeros) > 4 and zeros.count(0) > _MOSTLY * len(zeros) and 0 not in letters:
            return name
    return None


def is_unicode(data: bytes) -> bool:
    try:
        data.decode(wide_encoding(data) or "utf-8")
    except UnicodeError:
        return False
    return True


def decode(name: str, data: bytes, encoding: str | None = None) -> str:
    try:
        text = data.decode(encoding or wide_encoding(data) or "utf-8")
    except LookupError:
        raise DataError(f"there is no encoding {encoding!r}. Give one such as cp1250 or utf-8") from None
    except UnicodeError:
        if encoding or wide_encoding(data):
            raise DataError(f"{name} is cut short or not in that encoding. Give its own with --encoding") from None
        text = _not_quite_utf8(name, data)
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise DataError(f"{name} is not text, nor any format that fieldgrav knows. Save it as CSV or xlsx")
    return text


def _not_quite_utf8(name: str, data: bytes) -> str:
    if code_page := _code_page_of_headings(data[:_HEAD]):
        text, how = data.decode(code_page, "replace"), f"{code_page}, which fits its headings"
    else:
        mostly = data.decode(errors="replace")
        if len(re.findall(r"[^\x00-\x7f\ufffd]", mostly)) > 2 * mostly.count("\ufffd"):
            warn(f"{name} is UTF-8 with stray bytes, which are shown as \ufffd. If it is not, give --encoding")
            return mostly
        text, how = data.decode(_USUAL_CODE_PAGE, "replace"), "Windows-1252"
    # Nothing proves the spelling of other words, such as names, so they are shown.
    words = [word for word in dict.fromkeys(_UNUSUAL_WORD.findall(text[:1_000_000])) if not _is_of_a_heading(word)]
    if words:
        warn(
            f"{name} is not UTF-8 and was read as {how} ({some(words, 3)}). "
            "If that is misspelled, give its own with --encoding, such as cp1250 or cp1251"
        )
    return text


def _is_of_a_heading(word: str) -> bool:
    spelled = vocabulary.spelling(vocabulary.respelled(word))
    known = {place for start, end, _ in vocabulary.phrases(spelled) for place in range(start, end)}
    return len(known) == len(spelled.letters) and "\ufffd" not in word


def _code_page_of_headings(head: bytes) -> str | None:
    """The code page in which the text has most words of a language that uses it."""
    best, most = None, _ENOUGH_LETTERS - 1
    for language in vocabulary.languages():
        for code_page in language["code_pages"]:
            words = set(re.findall(r"[^\W\d_]+", head.decode(code_page, "replace")))
            letters = sum(_letters_of_names(word, language["language"]) for word in words)
            if letters > most:
                best, most = code_page, letters
    return best


def _letters_of_names(word: str, language: str) -> int:
    """The length in UTF-8 of the longest name of a column in the word, if that is the language's own."""
    spelled = vocabulary.spelling(word)
    names = [phrase for phrase in vocabulary.phrases(spelled) if phrase.sense.group == "names"]
    english = {(start, end) for start, end, sense in names if sense.language == vocabulary.ENGLISH}
    own = [
        len(spelled.letters[start:end].encode())
        for start, end, sense in names
        if sense.language == language and (start, end) not in english and end - start > 1 and start in spelled.breaks
    ]
    return max(own, default=0)
