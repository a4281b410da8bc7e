"""Text cut into cells at tabs, semicolons, bars, commas or spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

from invfate.errors import InputError
from invfate.readers.cells import is_value
from invfate.readers.dates import is_date
from invfate.readers.grid import Cell, Grid, Row, check_size, trim
from invfate.readers.headers import is_unit

SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_TRIAL_LINES = 300
_TOKEN = re.compile(
    r'"([^"]*)"(?!\S)|((?:[<≤] )?\S+(?: \d\d?:\d\d\S*)?(?: %(?: AR\b)?(?!\S))?(?: ± \S+)?(?: (?:\*+|[a-z]\))(?!\S))?)'
)


def text_grid(text: str, source: str) -> Grid:
    """Find the separator, and cut at it."""
    check_size(source, rows=text.count("\n") - 1)
    lines = text.split("\n")
    if stated := re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0], re.IGNORECASE):
        separator, lines[0] = stated[1], ""
        if separator not in _SEPARATORS:
            raise InputError(f"{source}, row 1: '{separator}' cannot separate cells. Use commas or tabs.")
    else:
        trial = [line[:5000] for line in lines[:_TRIAL_LINES]]
        scores = {mark: _rows_under_header(trial, mark) for mark in _SEPARATORS}
        separator = next(mark for mark, score in scores.items() if score >= max(scores.values()) / 2)
    return Grid(source, cut(lines, separator, source), separator)


def cut(lines: list[str], separator: str, source: str, first: int = 1) -> list[Row]:
    """The rows that are not blank. `first` is the number of the first line."""
    widest = max((line.rstrip(separator).count(separator) for line in lines), default=0)
    if separator != SPACES:
        check_size(source, len(lines) - 2, widest + 1)
    rows = []
    for number, cells in _at_spaces(lines) if separator == SPACES else _at_mark(lines, separator, source):
        if any(cells):
            rows.append(Row(number + first, cells))
    return rows


def _rows_under_header(lines: list[str], separator: str) -> int:
    """How many rows with a number follow a row of two or more words."""
    try:
        rows = cut(lines, separator, "")
    except InputError:
        rows = [Row(0, [trim(cell) for cell in line.split(separator)]) for line in lines]
    count, headed = 0, False
    for _, cells in rows:
        filled = [cell for cell in cells if cell != ""]
        numbers = sum(is_value(cell) or is_date(cell) for cell in filled[:20])
        count += headed and len(cells) > 1 and numbers > 0
        headed = headed or (len(filled) > 1 and numbers == 0) or len(filled) - numbers > 1
    return count


def _at_mark(lines: list[str], separator: str, source: str) -> Iterator[tuple[int, list[Cell]]]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    start = 0
    unclosed = "{}, row {}: a quotation mark is not closed, or a cell is far too long. Correct the row."
    try:
        for cells in reader:
            swallowed = lines[start + 1 : reader.line_num]
            if any(separator in line and is_value(line.split(separator)[0]) for line in swallowed):
                raise InputError(unclosed.format(source, start + 1))
            yield start, [trim(cell) for cell in cells]
            start = reader.line_num
    except csv.Error:
        raise InputError(unclosed.format(source, start + 1)) from None


def _at_spaces(lines: list[str]) -> Iterator[tuple[int, list[Cell]]]:
    """Single spaces may lie within a header's cells, if wider gaps or brackets show where those end."""
    rows = [[trim(found[1] or found[2] or "") for found in _TOKEN.finditer(line)] for line in lines]
    widths = Counter(len(row) for row in rows[:_TRIAL_LINES] if len(row) > 1 and any(map(is_value, row[:5])))
    width = widths.most_common(1)[0][0] if widths else 0
    for number, (line, cells) in enumerate(zip(lines, rows, strict=True)):
        if len(cells) != width and cells:
            wide = [trim(cell) for cell in re.split(r"\s{2,}|\t", line.strip())]
            bracketed = re.findall(
                r"[^\s(\[]+(?: ?[(\[][^()\[\]]{0,40}[)\]])*|[(\[][^()\[\]]{0,40}[)\]]", line
            )
            named = not any(map(is_value, cells[:1])) or all(map(is_unit, bracketed))
            cells = wide if len(wide) == width else bracketed if named and len(bracketed) == width else cells
        yield number, list(cells)
