"""Dyna's messages name the command line's options. This puts Python's in their place."""

import re

_SPELLINGS = {
    r"`--axioms NAME=[^`]*`": "`File(path, family=...)`",
    r" with `?--axioms\b`?(?! )": "",
    r"`--valtype (\w+)`": r'`valtype="\1"`',
    r"`--decimal point`": '`decimal="."`',
    r"`--decimal comma`": '`decimal=","`',
    r"--header or --no-header": "`File(path, header=...)`",
    r"--no-normalize": "`File(path, normalize=False)`",
    r"--skip N": "`File(path, skip=N)`",
    r"(?<!`)--(encoding|separator|decimal)\b": r"`File(path, \1=...)`",
    r"--each\b": "`Corpus.json_lines`",
    r"--max-(items|memory)\b": r"`max_\1`",
    r"(?<!`)--(goal|stop|timeout|gradient|counts|total)\b": r"`\1`",
    r"`--(goal|query|name|equate|merge|share|pair)`": r"`\1`",
}
_EXCERPT = re.compile(r"\s*(\d*\s*\||-->|:::)")


def reworded(text: str) -> str:
    if "--" not in text:
        return text
    return "\n".join(line if _EXCERPT.match(line) else _line(line) for line in text.split("\n"))


def _line(line: str) -> str:
    for option, keyword in _SPELLINGS.items():
        line = re.sub(option, keyword, line)
    return line
