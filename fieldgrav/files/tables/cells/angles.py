"""Latitudes and longitudes: decimal, in degrees, minutes and seconds, or with those packed into one number."""

import re
from collections.abc import Collection

from fieldgrav.files.tables.cells.numbers import PLAIN
from fieldgrav.files.tables.words.vocabulary import ENGLISH, respelled, senses

_GROUPS = {"NS": "north_south", "EW": "east_west"}
_NUMBER = r"\d{1,7}(?:\.\d*)?"
_MARKS = r"""(?:[°'":度分秒]|(?<=\d)\s?(?:deg|min|sec|d(?=\s*\d)|m(?=\s*\d)|o(?=\s*\d)|s(?=\s*[NSEW])))"""
"""What stands after degrees, minutes or seconds."""
_SEXAGESIMAL = 60


def parse_angle(cell: str, letters: str, languages: Collection[str] = (), packing: str = "") -> float:
    """Degrees, with a sign or a hemisphere anywhere. `letters` is NS or EW, and `packing` is as for `unpacked`."""
    sign, parts = sign_and_parts(cell, letters, languages)
    return (sign or 1) * size_of(cell, parts, packing)


def sign_and_parts(cell: str, letters: str, languages: Collection[str] = ()) -> tuple[int, list[str]]:
    """1, -1, or 0 where the cell has no sign; and its one to three numbers."""
    text = respelled(cell[:60]).strip().replace(",", ".")
    if PLAIN.fullmatch(text):
        return {"-": -1, "+": 1}.get(text[0], 0), [text.lstrip("-+")]
    text = re.sub(r"(\d)(['\"°])\.(\d+)", r"\1.\3\2", text)  # As in 47°12'36".5
    text = re.sub(r"(\dd ?\d+m ?[\d.]+)s", r"\1", text)  # This s is no south.
    text = re.sub(r"^(\d{1,3})\.(\d\d)\.(\d\d)", r"\1 \2 \3", text)
    text = re.sub(r"(?<=\d)-(?=\d)", " ", re.sub(_MARKS, " ", text))
    parts = re.findall(_NUMBER, text)
    rest = re.sub(_NUMBER, " ", text)
    word = re.sub(r"[-+]", " ", rest).strip()
    if not 1 <= len(parts) <= len("dms") or (word and not is_hemisphere(word)):
        raise ValueError(f"{cell[:40]!r} is not an angle. Write it as 47.5 or 47°30'00\"{letters[0]}")
    signs = {-1 if sign == "-" else 1 for sign in rest if sign in "-+"}
    if word:
        signs.add(hemisphere_sign(word, letters, languages))
    if len(signs) > 1:
        raise ValueError(f"in {cell!r} the sign and the hemisphere disagree. Keep one of them")
    return (signs.pop() if signs else 0), parts


def is_hemisphere(word: str) -> bool:
    return any(sense.group in _GROUPS.values() for sense in senses(word))


def hemisphere_sign(word: str, letters: str, languages: Collection[str]) -> int:
    """O is east in German and west in French, so the languages of the table's headings come first."""
    own = [sense for sense in senses(word) if sense.group == _GROUPS[letters] and sense.value in letters]
    is_the_others = any(s.group in _GROUPS.values() and s.language == ENGLISH for s in senses(word))
    for among in (languages, (ENGLISH,), () if is_the_others else {sense.language for sense in own}):
        values = {sense.value for sense in own if sense.language in among}
        if len(values) == 1:
            return -1 if values.pop() == letters[1] else 1
        if values:
            raise ValueError(f"{word!r} is {' or '.join(letters)}, depending on the language. Write one of those")
    raise ValueError(f"{word!r} is not one of {letters[0]} and {letters[1]}. Are two columns swapped?")


def size_of(cell: str, parts: list[str], packing: str = "") -> float:
    if packing and len(parts) == 1:
        parts = unpacked(parts[0], packing)
    numbers = [float(part) for part in parts]
    if any(number % 1 for number in numbers[:-1]) or any(number > _SEXAGESIMAL for number in numbers[1:]):
        raise ValueError(f"{cell!r} has minutes or seconds that cannot be. Correct the cell")
    return sum(number / _SEXAGESIMAL**place for place, number in enumerate(numbers))


def unpacked(number: str, packing: str) -> list[str]:
    """`packing` is ddmm for 4712.6, ddmmss for 471236, dd.mm for 47.126, or dd.mmss for 47.1236."""
    whole, _, fraction = number.partition(".")
    pairs = len(packing.removeprefix("dd").lstrip(".")) // 2
    if "." in packing:
        fraction = fraction.ljust(2 * pairs, "0")
        whole, fraction = whole + fraction[: 2 * pairs], fraction[2 * pairs :]
    whole = whole.zfill(2 * pairs + 1)
    parts = [whole[: -2 * pairs], *re.findall("..", whole[-2 * pairs :])]
    return [*parts[:-1], f"{parts[-1]}.{fraction}"]
