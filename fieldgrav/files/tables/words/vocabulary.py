"""The words of every language in `languages/`, and finding them in a text."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

ENGLISH = "English"
_SIGNS = "°'\"#±%"
"""These count as words. All other punctuation only parts words."""
_RESPELLED = str.maketrans("µμº˚′’´‘″”“−–", "uu°°''''\"\"\"--")
_FIRST_IDEOGRAPH = "\u3400"
_SHORTEST_IN_A_WORD = 3
"""Letters. A shorter word is not looked for inside a longer one."""


class Sense(NamedTuple):
    """One thing that a word can mean."""

    group: str
    """A section of the language files, such as `names` or `length`."""
    value: str
    """The key in that section, such as `height` or `ft`."""
    rank: int = 0
    language: str = ENGLISH


class Phrase(NamedTuple):
    """A word or several, between two places in `Spelling.letters`."""

    start: int
    end: int
    sense: Sense


@dataclass(frozen=True)
class Spelling:
    """A text without case, accents, spaces or punctuation."""

    letters: str
    origins: tuple[int, ...]
    """For each letter, its place in the text."""
    breaks: frozenset[int]
    """Where a word may start or end: at a gap, or where digits, a capital or an ideograph begin."""
    gaps: frozenset[int]
    """Where a space or punctuation stood."""


@cache
def languages() -> list[dict[str, Any]]:
    folder = Path(__file__).with_name("languages")
    return [tomllib.loads(path.read_text("utf-8")) for path in sorted(folder.glob("*.toml"))]


def respelled(text: str) -> str:
    """With one character for each sign, and plain digits for raised ones."""
    return unicodedata.normalize("NFKC", text.translate(_RESPELLED)).translate(_RESPELLED).replace("''", '"')


@lru_cache(maxsize=8192)
def spelling(text: str) -> Spelling:
    """Of a text that has been `respelled`."""
    text = re.sub(r"(?<=[^\W\d])'(?=[^\W\d])", " ", text)  # As in l'appareil.
    letters, origins, breaks, gaps = "", [], set(), set()
    for place, (before, character) in enumerate(pairwise(" " + text)):
        if not (character.isalnum() or character in _SIGNS):
            gaps.add(len(letters))
            continue
        if _sort_of(before) != _sort_of(character) or (before.islower() and character.isupper()):
            breaks.add(len(letters))
        for part in unicodedata.normalize("NFKD", character.casefold()):
            if not unicodedata.combining(part):
                letters += part
                origins.append(place)
    return Spelling(letters, tuple(origins), frozenset({0, len(letters), *breaks, *gaps}), frozenset(gaps))


def _sort_of(character: str) -> str:
    if character.isdigit():
        return "digit"
    return "letter" if character.isalpha() and character < _FIRST_IDEOGRAPH else character


def squeezed(text: str) -> str:
    """What is left of a text when case, accents, spaces and punctuation do not count."""
    return spelling(respelled(text[:200])).letters


def senses(text: str) -> list[Sense]:
    """What the text can mean as a whole."""
    return _lexicon().senses.get(squeezed(text), [])


def values_of(text: str, group: str) -> set[str]:
    return {sense.value for sense in senses(text) if sense.group == group}


def is_word_for(text: str, what: str) -> bool:
    """`what` is a key of the section `other`, such as `summary`."""
    return what in values_of(text, "other")


def phrases(spelled: Spelling) -> Iterator[Phrase]:
    """Every known word in a text, however they overlap."""
    lexicon, letters = _lexicon(), spelled.letters
    for start in range(len(letters)):
        end = start + 1
        while end <= len(letters) and letters[start:end] in lexicon.beginnings:
            word = letters[start:end]
            stands_alone = start in spelled.breaks and end in spelled.breaks
            # "height_m (m)" is not in millimetres, and "latitude (S)" is no plural.
            is_torn = spelled.gaps.intersection(range(start + 1, end)) == {end - 1} and word not in lexicon.spaced
            if (stands_alone or len(word) >= _SHORTEST_IN_A_WORD) and not is_torn:
                yield from (Phrase(start, end, sense) for sense in lexicon.senses.get(word, ()))
            end += 1


class _Lexicon(NamedTuple):
    senses: dict[str, list[Sense]]
    beginnings: set[str]
    spaced: set[str]
    """The words that may be written with a gap inside."""


@cache
def _lexicon() -> _Lexicon:
    found: dict[str, list[Sense]] = {}
    spaced = set()
    for language in languages():
        for written, sense in _entries(language):
            for word in filter(None, map(str.strip, written.split(","))):
                found.setdefault(squeezed(word), []).append(sense)
                if " " in word:
                    spaced.add(squeezed(word))
    beginnings = {word[:length] for word in found for length in range(1, len(word) + 1)}
    return _Lexicon(found, beginnings, spaced)


def _entries(language: dict[str, Any]) -> Iterator[tuple[str, Sense]]:
    name = language["language"]
    for number, written in enumerate(language.get("months", ()), 1):
        yield written, Sense("month", str(number), 0, name)
    for group, section in language.items():
        if isinstance(section, dict):
            for value, ranks in section.items():
                for rank, written in enumerate([ranks] if isinstance(ranks, str) else ranks):
                    yield written, Sense(group, value, rank, name)
