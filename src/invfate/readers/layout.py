"""Where the table lies in a grid: its header, its units and its rows, without titles and footnotes."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from invfate.errors import InputError
from invfate.readers.cells import LONGEST_CELL, MARK, CellError, is_missing, is_value, plain
from invfate.readers.dates import is_date
from invfate.readers.delimited import SPACES
from invfate.readers.grid import Cell, Grid, Row, check_size, listed, quoted, shown
from invfate.readers.headers import TIME_UNIT, is_time_header, is_unit, key, tidy_unit, without_unit
from invfate.readers.options import TableOptions, map_column

T = TypeVar("T")

_HEADER_WITHIN = 300
_LONGEST_HEADER = 200
_SUMMARY = re.compile(
    r"(mean|average|avg|median|sum|total|sd|std|stdev|cv|rsd|min|max|n)\b.{0,20}|lo[dq]", re.I
)
_TIMED = re.compile(r"(?:([a-z]+) ?)??([+-]?[0-9.,][0-9.,' ]*(?:e[+-]?[0-9]+)?) ?([a-z]+)?")


@dataclass(frozen=True)
class Column:
    """`header` is unique in its table; `text` is what was typed, and `unit` what a row of units adds.

    `rows` has the row number of each cell. A series cut from a long table lies `within` the value column.
    """

    source: str
    header: str
    text: str
    unit: str
    rows: Sequence[int]
    cells: Sequence[Cell]
    within: str = ""

    def place(self, index: int) -> str:
        return f"{self.source}, row {self.rows[index]}, column '{self.within or self.header}'"

    def take(self, indices: Sequence[int]) -> "Column":
        return replace(self, rows=[self.rows[i] for i in indices], cells=[self.cells[i] for i in indices])

    def read(self, convert: Callable[[Cell], T]) -> list[T]:
        """Every cell converted. A cell that cannot be is refused, with its place."""
        values: list[T] = []
        try:
            for cell in self.cells:
                values.append(convert(cell))
        except CellError as error:
            raise InputError(f"{self.place(len(values))}: {error}") from None
        return values

    def answers_to(self, name: str) -> bool:
        """Whether a user's `name` means this column. Case, spaces and the unit do not matter."""
        return key(name) in (key(self.header), key(self.text), key(without_unit(self.text)[0]))


@dataclass(frozen=True)
class Layout:
    """The columns of a table, and the units stated for all of them."""

    source: str
    columns: list[Column]
    unit: str
    time_unit: str
    notes: list[str]
    warnings: list[str]


def split_time(cell: Cell) -> tuple[str, str | None] | None:
    """The digits and the unit, if any, of `7`, `6 h` or `Day 14`."""
    found = _TIMED.fullmatch(plain(cell)) if isinstance(cell, str) and len(cell) <= LONGEST_CELL else None
    if not found or not found[2].strip(".,") or (found[1] and found[3]):
        return None
    word = found[1] or found[3]
    return (found[2], TIME_UNIT.get(word or "")) if not word or word in TIME_UNIT else None


def _is_time(cell: Cell) -> bool:
    return not isinstance(cell, str) or split_time(cell) is not None or is_date(cell)


def _at(row: Row, index: int) -> Cell:
    return row.cells[index] if index < len(row.cells) else ""


def _names_time(cell: Cell, options: TableOptions) -> bool:
    text = shown(cell)[:_LONGEST_HEADER]
    roles = [r for name, r in options.columns.items() if key(name) in (key(text), key(without_unit(text)[0]))]
    return key(roles[0]) == "time" if roles else is_time_header(text)


def _find_header(grid: Grid, options: TableOptions) -> tuple[int, int, list[int]] | None:
    """The row that names the time, the first row of data, and the columns that may hold the time."""
    rows = grid.rows
    for top, row in enumerate(rows[:_HEADER_WITHIN]):
        times = [i for i, cell in enumerate(row.cells) if cell != "" and _names_time(cell, options)]
        others = [cell for i, cell in enumerate(row.cells) if cell != "" and i not in times]
        if not times or (others and all(_is_time(cell) or ":" in shown(cell)[:3] for cell in others)):
            continue  # as in "Date, 2024-05-31" above the table
        for first in range(top + 1, min(top + 5, len(rows))):
            below = rows[first]
            if any(_is_time(_at(below, i)) for i in times) or _has_measurements(below, times):
                if others or first > top + 1:
                    return top, first, times
                break
            if any(_names_time(cell, options) and not is_unit(shown(cell)) for cell in below.cells):
                break
    return None


def _has_measurements(row: Row, times: list[int]) -> bool:
    """A row of data whose time is faulty, as opposed to a row that numbers the replicates."""
    values = [shown(cell) for cell in row.cells if is_value(cell)]
    if _at(row, times[0]) == "" or is_unit(shown(_at(row, times[0]))):
        return any(not re.fullmatch(r"[1-9]", value) for value in values)
    return bool(values) and 2 * len(values) >= sum(cell != "" for cell in row.cells) - 1


def has_table(grid: Grid, options: TableOptions) -> bool:
    return _find_header(grid, options) is not None


def _no_table(grid: Grid) -> InputError:
    """Why no table was found."""
    rows = grid.rows[:_HEADER_WITHIN]
    if not rows:
        return InputError(f"{grid.source} is empty. It needs a header, and a row for each sampling time.")
    for row in rows:
        if is_time_header(shown(row.cells[0])[:_LONGEST_HEADER]) and sum(map(_is_time, row.cells)) > 2:
            return InputError(
                f"{grid.source}, row {row.number}: the times run along a row. Transpose the table, so that "
                "each sampling time is a row."
            )
    first = next((i for i, row in enumerate(rows) if sum(map(_is_time, row.cells)) > 1), None)
    if first is None:
        return InputError(
            f"{grid.source} has no rows of numbers. It needs a header, and below it a row for each sampling, "
            "with the time and at least one value."
        )
    if first == 0:
        return InputError(
            f"{grid.source}, row {rows[0].number}: there is no header. Add one, as in time,parent."
        )
    above = [row for row in rows[:first] if not all(is_unit(shown(c)) or c == "" for c in row.cells)]
    header = (above or rows[:1])[-1]
    names = [cell for cell in header.cells if cell != ""]
    return InputError(
        f"{grid.source}, row {header.number}: none of the headers {listed(names)} names the time. "
        f"Say which does with {map_column(shown(names[0])[:60], 'time')}."
    )


def lay_out(grid: Grid, options: TableOptions) -> Layout:
    """Find the header by its time column, and cut the rows below it into columns."""
    found = _find_header(grid, options)
    if found is None:
        raise _no_table(grid)
    top, first, times = found
    notes, warnings = list(grid.notes), []
    body = _data_rows(grid, grid.rows[first:], times, notes)
    if not body:
        raise InputError(f"{grid.source} has a header but no rows with a time and values. Add the data.")
    width = max(len(row.cells) for row in (*grid.rows[top:first], *body))
    check_size(grid.source, len(body) - 1, max(_filled_width(row) for row in (grid.rows[top], *body)))
    width = min(width, max(_filled_width(row) for row in (*grid.rows[top:first], *body)))
    texts, units = _headers(grid.rows[:top], grid.rows[top:first], times, width)
    if grid.separator:
        warnings += _check_widths(grid, grid.rows[top], texts, body)
    numbers, repeated = [row.number for row in body], Counter(map(key, texts))
    columns = []
    for index, (text, unit) in enumerate(zip(texts, units, strict=True)):
        cells = [_at(row, index) for row in body]
        if text or any(cell != "" for cell in cells):
            header = text if text and repeated[key(text)] == 1 else f"{text} (column {index + 1})".strip()
            columns.append(Column(grid.source, header, text, unit, numbers, cells))
    return Layout(grid.source, columns, tidy_unit(grid.unit), grid.time_unit, notes, warnings)


def _filled_width(row: Row) -> int:
    return next((i for i in range(len(row.cells), 0, -1) if row.cells[i - 1] != ""), 0)


def _data_rows(grid: Grid, rows: list[Row], times: list[int], notes: list[str]) -> list[Row]:
    """Without comments, summaries and footnotes. A row of numbers with a faulty time stays, to be refused."""
    timed = [any(_is_time(_at(row, i)) for i in times) and not _is_footnote(grid, row) for row in rows]
    last = max((i for i, is_data in enumerate(timed) if is_data), default=-1)
    body, left_out = [], []
    for index, row in enumerate(rows):
        if timed[index] and not shown(row.cells[0]).startswith("# "):
            body.append(row)
            continue
        filled = [cell for cell in row.cells if not is_missing(cell)]
        numbers = sum(map(is_value, filled))
        if not filled:
            continue
        is_note = shown(filled[0]).startswith("#") and not shown(filled[0]).endswith(("!", "?"))
        is_note = is_note or bool(_SUMMARY.fullmatch(shown(filled[0])))
        is_note = is_note or (index > last and (_is_footnote(grid, row) or 2 * numbers < len(filled)))
        if is_note:
            left_out += [row.number] if numbers else []
        elif numbers:
            body.append(row)
        else:
            raise InputError(
                f"{grid.source}, row {row.number}: {quoted(filled[0])} interrupts the table. Keep one table "
                "in a file or sheet, or start the row with # if it is a comment."
            )
    if left_out:
        notes.append(
            f"Left out as comments, summaries or footnotes: rows {', '.join(map(str, left_out[:20]))}."
        )
    return body


def _is_footnote(grid: Grid, row: Row) -> bool:
    """A row that starts with a footnote mark, or a sentence that happens to start with a number."""
    start = shown(row.cells[0])
    if re.match(rf"{MARK}|\d\)|(?i:notes?|source|lo[dq])\b.*[:=]", start[:LONGEST_CELL]):
        return not any(map(_is_time, row.cells[1:2])) or grid.separator == SPACES or len(row.cells) == 2
    if grid.separator != SPACES or len(row.cells) < 3:
        return False
    return sum(not (is_value(cell) or is_missing(cell) or _is_time(cell)) for cell in row.cells) > max(
        2, len(row.cells) / 2
    )


def _headers(above: list[Row], rows: list[Row], times: list[int], width: int) -> tuple[list[str], list[str]]:
    """Each column's header and unit, from a header of one or more rows."""

    def texts(row: Row) -> list[str]:
        return [shown(_at(row, i))[:_LONGEST_HEADER] for i in range(width)]

    levels, units = [texts(rows[0])], [""] * width
    for row in map(texts, rows[1:]):
        row = ["" if not text.strip("-:=") else text for text in row]
        stated = [text for i, text in enumerate(row) if text and i not in times]
        if 2 * sum(map(is_unit, stated)) >= len(stated) or all(text[0] in "([" for text in stated):
            units = [text or unit for text, unit in zip(row, units, strict=True)]
        else:
            levels.append(row)
    while above and len(levels) < 3 and _needs_group_row(levels, texts(above[-1]), times):
        levels.insert(0, [text if i not in times else "" for i, text in enumerate(texts(above[-1]))])
        above = above[:-1]
    for upper, lower in reversed(list(zip(levels, levels[1:], strict=False))):
        for i in range(1, width):
            if not upper[i] and lower[i] and i not in times and i - 1 not in times:
                upper[i] = upper[i - 1] if lower[i - 1] else ""
    return [" ".join(filter(None, parts)) for parts in zip(*levels, strict=True)], units


def _needs_group_row(levels: list[list[str]], above: list[str], times: list[int]) -> bool:
    """The row above belongs to the header if it tells repeated names apart, or names nameless columns."""
    names = [key("".join(parts)) for i, parts in enumerate(zip(*levels, strict=True)) if i not in times]
    groups = [text for i, text in enumerate(above) if text and i not in times]
    if not groups or any(_is_time(text) for text in groups) or above[0].startswith("#"):
        return False
    if any(above[i] and not is_time_header(above[i]) for i in times) and len(groups) < len(names):
        return False  # a title with a comma, or a setting and its value
    named = [name for name in names if name]
    return len(set(named)) < len(named) or all(is_unit(text) for text in levels[0] if text)


def _check_widths(grid: Grid, header: Row, texts: list[str], body: list[Row]) -> list[str]:
    """In text, a separator too many or too few moves values into the wrong columns."""
    named = max(i for i, text in enumerate(texts) if text) + 1
    for row in body:
        extra = [cell for cell in row.cells[named:] if cell != ""]
        if grid.separator == SPACES and len(row.cells) != named:
            mend = "Write NA for a missing value, and put names that hold spaces in quotes."
        elif any(map(is_value, extra)) or (extra and len(row.cells) > len(header.cells)):
            mend = (
                "Give every column a header. Where commas separate the cells, a decimal comma needs quotes."
            )
        else:
            continue
        raise InputError(
            f"{grid.source}, row {row.number}: there are {_filled_width(row)} cells, but {named} headers in "
            f"row {header.number}. {mend}"
        )
    short = [str(row.number) for row in body if len(row.cells) < named]
    if not short:
        return []
    return [
        f"{grid.source}, row {', '.join(short[:10])}: fewer cells than headers. The last columns were taken "
        "as missing there; check that no separator was lost."
    ]
