"""What notebooks show. Styles are inline and colours translucent, to suit any theme."""

import re
from collections.abc import Callable, Sequence
from html import escape
from typing import NamedTuple

_MOST_STEPS = 2000
_MOST_DEPTH = 100
_MOST_TREES = 10
_LINE = "1px solid rgba(128,128,128,.55)"
_MONO = "font-family:ui-monospace,monospace;font-size:13px;line-height:1.5;text-align:left"
_CELL = "padding:2px 10px;text-align:left;vertical-align:top"


class Step(NamedTuple):
    depth: int
    item: str
    value: str
    origin: str
    rule: str | None


class Part(NamedTuple):
    value: str
    share: float | None
    wins: bool | None
    rule: str | None
    antecedents: list[tuple[str, str]]


def _faint(text: str) -> str:
    return f'<span style="opacity:.65">{escape(text)}</span>'


def _short(value: str) -> str:
    """Six digits of a fraction, whose exponent may be beyond a float's."""
    match = re.fullmatch(r"(-?\d+\.\d+)(e[-+]?\d+)?", value)
    return f"{float(match[1]):.6g}{match[2] or ''}" if match else value


def _equation(item: str, value: str) -> str:
    return f"{escape(item)} {_faint('= ' + _short(value))}"


def _block(content: str, style: str = "") -> str:
    """The classes keep a notebook from reading dollar signs as mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore" style="{_MONO};{style}">{content}</div>'


def _table(head: Sequence[str], rows: Sequence[Sequence[str]], total: int) -> str:
    cells = "".join(f'<th style="{_CELL};border-bottom:{_LINE}">{it}</th>' for it in head)
    body = "".join(
        "<tr>" + "".join(f'<td style="{_CELL}">{cell}</td>' for cell in row) + "</tr>"
        for row in rows
    )
    more = _faint(f"and {total - len(rows)} more") if total > len(rows) else ""
    return f'<table style="{_MONO};border-collapse:collapse"><tr>{cells}</tr>{body}</table>{more}'


def source(text: str) -> str:
    return f'<pre style="{_MONO}">{escape(text)}</pre>'


def values(shown: Sequence[tuple[str, str]], total: int) -> str:
    rows = [(escape(item), escape(value)) for item, value in shown]
    return _block(_table(("item", "value"), rows, total))


def tree(steps: Sequence[Step]) -> str:
    """Each item that has children folds, and pointing at it shows its rule."""
    shown = [step for step in steps if step.depth <= _MOST_DEPTH][:_MOST_STEPS]
    parts = []
    for step, depth_after in zip(shown, [*(it.depth for it in shown[1:]), 0], strict=True):
        title = escape(step.rule or step.origin)
        label = _equation(step.item, step.value)
        if depth_after > step.depth:
            parts.append(
                f'<details open><summary title="{title}" style="cursor:pointer;display:list-item">'
                f'{label}</summary><div style="margin-left:4px;padding-left:14px;'
                f'border-left:{_LINE}">'
            )
        else:
            parts.append(f'<div title="{title}" style="padding-left:14px">{label}</div>')
            parts.append("</div></details>" * (step.depth - depth_after))
    if len(shown) < len(steps):
        parts.append(_faint(f"and {len(steps) - len(shown)} more items"))
    return _block("".join(parts), "white-space:nowrap")


def trees(drawers: Sequence[Callable[[], str]]) -> str:
    drawn = [draw() for draw in drawers[:_MOST_TREES]] or [_faint("no derivations")]
    if len(drawers) > _MOST_TREES:
        drawn.append(_faint(f"and {len(drawers) - _MOST_TREES} more"))
    return f'<div style="display:flex;flex-wrap:wrap;gap:12px 36px">{"".join(drawn)}</div>'


def _weight(part: Part) -> str:
    if part.share is None:
        return "wins" if part.wins else ""
    width = 60 * min(max(0.0, part.share), 1.0)
    bar = f"display:inline-block;height:9px;width:{width:.0f}px;background:rgba(60,130,220,.8)"
    return f'{part.share:.1%} <span style="{bar}"></span>'


def explanation(item: str, value: str, parts: Sequence[Part], total: int) -> str:
    rows = [
        (
            escape(_short(part.value)),
            _weight(part),
            "<br>".join(_equation(*antecedent) for antecedent in part.antecedents),
            _faint(part.rule or "an axiom"),
        )
        for part in parts
    ]
    table = _table(("value", "share", "from", "by"), rows, total)
    return _block(f"<b>{escape(item)} = {escape(value)}</b>{table}")
