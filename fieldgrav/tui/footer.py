"""The foot of a screen: the keys, a message, or the prompt. It grows so that no word is cut off."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from rich.text import Text

from fieldgrav.errors import plain
from fieldgrav.tui.cells import wrapped

LINES = 2
"""The least height, and that of the keys."""


class Key(NamedTuple):
    key: str
    label: str
    action: str
    """The screen's method that it calls, without its `do_`."""
    meaning: str
    is_rare: bool = False
    """Left to the help where the foot has no room for all."""


@dataclass
class Prompt:
    question: str
    text: str
    answer: Callable[[str], None]
    proposal: str = ""
    """What Enter takes if nothing is typed."""


def message_lines(message: str, width: int) -> Text:
    return Text("\n".join(_wrapped(message, width)), "bold")


def prompt_lines(prompt: Prompt, message: str, width: int) -> Text:
    """The question, any message about the answer, and as much of the answer's end as fits."""
    question = prompt.question
    hint = f"(Enter takes {prompt.proposal})" if prompt.proposal else "(Enter saves, Esc cancels)"
    if prompt.proposal or len(f" {question}  {hint}") < width:
        question += f"  {hint}"
    room = width - len(" > _")
    answer = f" > {plain(prompt.text)[-room:]}_"
    above = "\n".join(_wrapped(question, width) + _wrapped(message, width))
    return Text.assemble((above, "bold"), "\n", (answer.ljust(width), "reverse"))


@cache
def key_lines(keys: tuple[Key, ...], width: int) -> Text:
    """Textual's footer has one line, and would hide half the keys at 80 columns."""
    rare = [key for key in keys if key.is_rare]
    while len(lines := _in_lines(keys, width)) > LINES and rare:
        last = rare.pop()
        keys = tuple(key for key in keys if key is not last)
    return Text("\n").join(lines[:LINES])


def _in_lines(keys: Sequence[Key], width: int) -> list[Text]:
    lines = [Text()]
    for key in keys:
        if len(lines[-1]) + len(f" {key.key} {key.label}") > width:
            lines.append(Text())
        lines[-1].append(" ").append(key.key, "bold reverse").append(f" {key.label}")
    return lines


def _wrapped(text: str, width: int) -> list[str]:
    return [f" {line}" for line in wrapped(plain(text), width - 2)]
