"""The lab sheets, from their Markdown to the page's HTML. docs/lab.md has the format."""

import re
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.token import Token

from ..basics.errors import InputError
from ..sim import fields
from .readings import QUANTITIES

_CHECKOUT = Path(__file__).parents[3] / "docs" / "labs"
LABS = _CHECKOUT if (_CHECKOUT / "terms.md").is_file() else Path(__file__).parent / "labs"

_MARKDOWN = MarkdownIt().enable("table")
_SET_UP = re.compile(r"<!-- set up: (.+?) -->\s*", re.DOTALL)
_READING = re.compile(
    r"(?P<prompt>.+): _{3,} ?(?P<unit>\S*)\s+"
    r"<!-- (?P<quantity>\w+)(?: within (?P<within>\S+))?(?: after\s(?P<actions>.+?))? -->",
    re.DOTALL,
)
# The sections in which each item gets a box to write in, and what the box is called.
_BOXES = {"Predict": "Prediction", "Questions": "Answer", "On the board": "Board notes"}
_STATES = (
    *("normal", "overcharge", "overdischarge", "overdischarge + power down"),
    *("overcurrent", "short", "charge overcurrent"),
)
_OPTIONS = {"co": ("on", "off"), "do": ("on", "off"), "state": _STATES}


def sheets(with_answers: bool) -> list[dict[str, Any]]:
    answers = _read("answers.md").split("\n## ")[1:] if with_answers else []
    found = []
    for n, path in enumerate(sorted(LABS.glob("[1-9]-*.md"))):
        title, _, body = _read(path.name).partition("\n")
        html = _html(list(_with_fields(_MARKDOWN.parse(body), path.name)))
        found.append({"title": title.removeprefix("# "), "html": html})
        if answers:
            found[-1]["answers"] = _html(_MARKDOWN.parse(answers[n].partition("\n")[2]))
    return found


def page(name: str, from_heading: str = "") -> str:
    """A page with nothing to fill in, from below its title or below another heading."""
    return _html(_MARKDOWN.parse(_read(name).partition(f"{from_heading}\n")[2]))


def _read(name: str) -> str:
    return (LABS / name).read_text(encoding="utf-8")


def _html(tokens: Sequence[Token]) -> str:
    for token in tokens:
        if token.tag in ("h2", "h3"):  # they stand under the page's own two levels
            token.tag = f"h{int(token.tag[1]) + 1}"
        if token.children:  # an export has none of the files that a link could lead to
            token.children = [it for it in token.children if it.tag != "a"]
    html = _MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {})
    return re.sub(r"(?<=\d) (?=[mµ]?[VAsWΩ]\b)", "\N{NO-BREAK SPACE}", html)


def _with_fields(tokens: Sequence[Token], sheet: str) -> Iterator[Token]:
    section, item, reading, setup = "", 0, 0, ""
    for before, token in zip([tokens[0], *tokens], tokens, strict=False):
        if before.type == "heading_open" and token.type == "inline":
            section, item = token.content, 0
        elif token.type == "list_item_open" and token.level == 1:
            item, reading = item + 1, 0
        key = f"{sheet[0]}.{section}.{item}"
        if token.type == "list_item_close" and token.level == 1 and section in _BOXES:
            name = f"{_BOXES[section]} {item}"
            yield _raw(_tag("textarea", data_key=key, aria_label=name) + "</textarea>")
        if token.type == "html_block" and (match := _SET_UP.fullmatch(token.content.lstrip())):
            setup = "&".join(match[1].split())
            yield _raw(f"{_tag('button', data_setup=setup)}Set up step {item}</button>")
        elif token.type == "inline" and (match := _READING.fullmatch(token.content)):
            reading += 1
            fields.word(match["quantity"], QUANTITIES, sheet)
            setup = "&".join([setup, *(match["actions"] or "").split()])
            yield _raw(_reading(match, f"{key}.{reading}", setup))
        elif "<!--" in token.content:
            raise InputError(f"{sheet}: neither a set-up nor a reading: {token.content}")
        else:
            yield token


def _reading(match: re.Match[str], key: str, setup: str) -> str:
    quantity, unit, within = match["quantity"], match["unit"], match["within"] or ""
    data = {"key": key, "setup": setup, "quantity": quantity, "unit": unit, "within": within}
    data = {f"data_{name}": value for name, value in data.items()}
    if quantity in _OPTIONS:
        options = "".join(f"<option>{word}</option>" for word in ("", *_OPTIONS[quantity]))
        box = f"{_tag('select', **data)}{options}</select>"
    else:
        box = _tag("input", autocomplete="off", maxlength="20", **data) + f" <i>{escape(unit)}</i>"
    return f"<label><span>{escape(match['prompt'])}</span> {box}</label><output></output>"


def _tag(name: str, **attributes: str) -> str:
    pairs = (f' {key.replace("_", "-")}="{escape(value)}"' for key, value in attributes.items())
    return f"<{name}{''.join(pairs)}>"


def _raw(html: str) -> Token:
    return Token("html_block", "", 0, content=html)
