"""What a heading says: a name, and words that qualify it. One with a word that is not understood is not trusted."""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from fieldgrav.files.tables.words.fields import ASPECTS, FIELDS, Field
from fieldgrav.files.tables.words.vocabulary import ENGLISH, Phrase, Sense, Spelling, phrases, respelled, spelling

_LONGEST = 100
"""Characters. A longer text is no heading."""
_ONE_OF_EACH_KIND = ("height", "gravity", "latitude", "longitude", "time", "temperature", "pressure", "speed")
LETTER_RANK = 3
"""From this rank on, names such as `h` and `value` are too weak to count amid other words."""
_NO_NAME = 99
"""The rank of a heading that does not name the field."""
_DAY, _MONTH, _YEAR, _GAP = "(?:dd?|tt|jj|nn|дд)", "(?:m{1,3}|hh|мм)", "(?:[yjaéг]{4}|[yjaéг]{2})", r"[-/. ]{0,2}"
_MAP_GRID_OF_AUSTRALIA = {"94": "283", "2020": "78"}
"""The EPSG code, less the zone."""
_PATTERNS: tuple[tuple[str, str, Callable[[re.Match[str]], str]], ...] = (
    ("zone", r"(?:utc|gmt)\s*([-+]\s*\d\d?(?::?\d\d)?)(?:\s*h\b)?", lambda found: found[1].replace(" ", "")),
    ("power", r"(?:[x×]\s*)?(?:10\s*\^?\s*|1e)-0?(\d)", lambda found: f"1e-{found[1]}"),
    ("power", r"0[.,](0*1)(?!\d)", lambda found: f"0.{found[1]}"),
    ("less", r"(?:[-+]|minus|less)\s*(9[78]\d)[ ,.]?(\d00)(?!\d)", lambda found: found[1] + found[2]),
    ("utm", r"(?:utm|zone|zona|huso|fuseau)[ _]?(\d\d?[c-x]?)(?![a-z\d])", lambda found: found[1].upper()),
    ("epsg", r"epsg\W*(\d{4,5})", lambda found: found[1]),
    ("epsg", r"mga[ _]?(94|2020)\W*(?:zone)?\W*(\d\d)", lambda found: _MAP_GRID_OF_AUSTRALIA[found[1]] + found[2]),
    ("number", r"(?<![\d.])\d\d?(?![\d.])|(?<![a-z])i{1,3}(?![a-z])", lambda found: _number(found[0])),
    ("length", r"(?<=[(\[_ ])in(?=[)\]]|$)", lambda found: "in"),
    ("angle", r"d{1,3}[.,]d+", lambda found: "degrees"),
    ("angle", r"d{2,3}\W{0,2}mm(?:[.,]m+)?'?", lambda found: "ddmm"),
    ("angle", r"d{2,3}\W{0,2}mm\W{0,2}ss(?:[.,]?s+)?\"?", lambda found: "ddmmss"),
    ("clock", r"hh?[.,]h+", lambda found: "hours"),
    ("clock", r"hh?\W?m(?:in|m)?(?:[.,]m+)?", lambda found: "hhmm"),
    ("clock", r"hh?\W?mm?\W?ss?(?:[.,]s+)?", lambda found: "hhmmss"),
    ("date_order", _DAY + _GAP + _MONTH + _GAP + _YEAR, lambda found: "dmy"),
    ("date_order", _MONTH + _GAP + _DAY + _GAP + _YEAR, lambda found: "mdy"),
    ("date_order", _YEAR + _GAP + _MONTH + _GAP + _DAY, lambda found: "ymd"),
)
"""Qualifiers that no list of words can hold: the group, how one is written, and its value."""


@dataclass(frozen=True)
class Meaning:
    """A text, taken as the heading of one field."""

    rank: int
    """How good a name it has for the field; 0 is best."""
    says: Mapping[str, str]
    """For each aspect, such as `unit` or `hemisphere`, what it says."""
    unknown: tuple[str, ...]
    """The words that are not understood, or that contradict another."""
    languages: frozenset[str]
    """Those that have its name, unless English has it too."""

    @property
    def is_named(self) -> bool:
        return self.rank < _NO_NAME

    @property
    def is_trusted(self) -> bool:
        return self.is_named and not self.unknown


class _Parse(NamedTuple):
    """One way through the start of a text. The best sorts first."""

    unknown_letters: int = 0
    words: int = 0
    idle_words: int = 0
    steps: tuple[Phrase, ...] = ()


_UNKNOWN = Sense("unknown", "")


@lru_cache(maxsize=65536)
def meaning(heading: str, field: str) -> Meaning:
    """The reading that names the field, if there is one, and leaves the fewest letters unexplained."""
    text, spelled, found = _analysed(heading)
    own = FIELDS[field]
    usable = [phrase for phrase in found if _may_stand(phrase.sense, field, own)]
    parses = _parses(spelled, usable)
    named = [parse for names, parse in parses.items() if field in names or (own.joined and names >= set(own.joined))]
    steps = min(named or parses.values()).steps

    names = [step for step in steps if step.sense.group == "names" and step.sense.value not in own.beside]
    languages = _languages(names, usable)

    says: dict[str, str] = {}
    unknown = []
    for step in steps:
        # A name may qualify too, as UTC does.
        said = _said(
            [other.sense for other in usable if other[:2] == step[:2] and other.sense.group in own.groups], languages
        )
        if step.sense.group == "plain" or (step.sense.group == "names" and step.end - step.start == 1):
            continue
        is_clear = len(said) <= 1 and all(says.setdefault(aspect, value) == value for aspect, value in said)
        if step.sense is _UNKNOWN or not is_clear:
            unknown.append(text[spelled.origins[step.start] : spelled.origins[step.end - 1] + 1])
    if field == "height" and (says.get("height_datum") == "ellipsoid" or names_any(heading, ["instrument_height"])):
        named = []  # That is another field.
    rank = min(step.sense.rank for step in names) if named else _NO_NAME
    return Meaning(rank, says, tuple(unknown), languages)


def _said(senses: list[Sense], languages: frozenset[str]) -> set[tuple[str, str]]:
    """The aspect and value of a word. O is east in German and west in French, so the heading's language comes first."""
    for among in (languages, {ENGLISH}):
        if own := [sense for sense in senses if sense.language in among]:
            senses = own
            break
    return {(ASPECTS.get(sense.group, sense.group), sense.value) for sense in senses}


@lru_cache(maxsize=8192)
def qualifiers(text: str, field: str) -> Mapping[str, str] | None:
    """What a text says of the field, if it is nothing but qualifiers, such as `ft` or `deg N`."""
    _, spelled, found = _analysed(text)
    own = FIELDS[field]
    usable = [phrase for phrase in found if phrase.sense.group != "names" and _may_stand(phrase.sense, field, own)]
    parse = min(_parses(spelled, usable).values())
    said = {(ASPECTS.get(group, group), value) for _, _, (group, value, *_) in parse.steps if group in own.groups}
    if parse.unknown_letters or not said or len(dict(said)) < len(said):
        return None
    return dict(said)


def is_qualifier(text: str) -> bool:
    """Whether a text is nothing but qualifiers, of any field."""
    return any(qualifiers(text, field) for field in _ONE_OF_EACH_KIND)


def are_qualifiers(cells: list[str]) -> bool:
    """Whether a column's cells are all words such as `N`, `PM` or `ft`."""
    return bool(cells) and all(not cell[0].isdigit() and is_qualifier(cell) for cell in cells)


def names_any(heading: str, fields: Iterable[str]) -> bool:
    """Whether the heading can be trusted as that of one of the fields."""
    names = mentioned(heading, "names")
    possible = (field for field in fields if field in names or names.intersection(FIELDS[field].joined))
    return any(meaning(heading, field).is_trusted for field in possible)


def mentioned(text: str, group: str) -> set[str]:
    """The values of the group that stand in the text as words of their own, or for `names` also inside one."""
    _, spelled, found = _analysed(text)
    return {
        sense.value
        for start, end, sense in found
        if sense.group == group and (group == "names" or {start, end} <= spelled.breaks)
    }


def ranks_of(heading: str, field: str) -> set[int]:
    """Those of all the field's names that stand in a heading."""
    _, spelled, found = _analysed(heading)
    return {sense.rank for start, _, sense in found if sense[:2] == ("names", field) and start in spelled.breaks}


@lru_cache(maxsize=8192)
def _analysed(heading: str) -> tuple[str, Spelling, tuple[Phrase, ...]]:
    text = respelled(heading[:_LONGEST])
    spelled = spelling(text)
    found = list(phrases(spelled)) if len(heading) <= _LONGEST else []
    for group, pattern, value in _PATTERNS:
        for match in re.finditer(pattern, text, re.IGNORECASE):
            start, end = (bisect_left(spelled.origins, place) for place in match.span())
            found.append(Phrase(start, end, Sense(group, value(match))))
    if re.search(r"(?i)([(\[_]|\bin )meter\W*$", text):  # The unit, and not the instrument.
        found = [phrase for phrase in found if phrase.sense[:2] != ("names", "meter")]
    return text, spelled, tuple(found)


def _number(written: str) -> str:
    return str(int(written) if written.isdecimal() else len(written))


def _may_stand(sense: Sense, field: str, own: Field) -> bool:
    if sense.group == "names":
        return sense.value in (field, *own.joined, *own.beside)
    return sense.group in own.groups or (sense.group == "plain" and sense.value in ("any", *own.plain))


def _parses(spelled: Spelling, usable: list[Phrase]) -> dict[frozenset[str], _Parse]:
    """For each set of names that the text can be taken to hold, the best way through it."""
    length = len(spelled.letters)
    best: list[dict[frozenset[str], _Parse]] = [{} for _ in range(length + 1)]
    best[0][frozenset()] = _Parse()
    for start in range(length):
        steps = [phrase for phrase in usable if phrase.start == start]
        if start in spelled.breaks:
            steps.append(Phrase(start, min(place for place in spelled.breaks if place > start), _UNKNOWN))
        for names, so_far in best[start].items():
            for step in steps:
                longer = _Parse(
                    so_far.unknown_letters + (step.end - start if step.sense is _UNKNOWN else 0),
                    so_far.words + 1,
                    so_far.idle_words + (step.sense.group == "plain"),
                    (*so_far.steps, step),
                )
                now = names | {step.sense.value} if step.sense.group == "names" else names
                best[step.end][now] = min(longer, best[step.end].get(now, longer))
    return best[length]


def _languages(names: list[Phrase], usable: list[Phrase]) -> frozenset[str]:
    found: set[str] = set()
    for name in names:
        own = {other.sense.language for other in usable if (other.start, other.end) == (name.start, name.end)}
        if ENGLISH not in own:
            found |= own
    return frozenset(found)
