import io
import re

import pytest
from rich.console import Console
from support_report import data_set, estimate, field_record, lab_record, table_record

from invfate.report.terminal import summary


def printed(record, encoding="utf-8", width=80):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding, errors="strict")
    Console(file=stream, width=width, color_system=None).print(summary(record))
    stream.seek(0)
    return stream.read()


def test_the_half_lives_lead_then_the_verdict_the_fits_and_the_columns():
    text = re.sub(" +", " ", printed(lab_record()))
    expected = [
        "DegT50,ts 144 d 126 to 166 d",
        "DegT50,w 13 000 d 1400 to 130 000 d *",
        "DegT50,sed 41.2 d 14.1 to 72.4 d",
        "k'bio 22 L/(kg OC d) 3.1 to 150",
        "* Mostly assumption.",
        "Persistent: DegT50,ts exceeds 120 d.",
        "DegT50,ts persistent 120 d 97 %",
        "DegT50,w very persistent 60 d 50 %",
        "FOMC 151 (131 to 174) more than 410†",
        "Recommended: SFO",
        "NAFTA representative half-life: 177 d",
        "river alone",
        "Pw = parent_water",
        "Not used: Remarks",
    ]
    places = [text.index(part) for part in expected]
    assert places == sorted(places)


def test_a_study_with_no_decline_gets_a_one_sided_answer():
    record = table_record(endpoints={"degt50_ts": estimate(None, 410.0, None, label="DegT50,ts", fit="sfo")})
    assert re.search("DegT50,ts +not determined +more than 410 d", printed(record))


def test_failure_to_converge_is_said_beside_the_numbers():
    record = field_record(converged=False)
    record.fits[0].converged = False
    assert re.search("DegT50,sed.*not converged *\n.*Do not rely on them", printed(record))
    assert "not converge" not in printed(field_record())


@pytest.mark.parametrize("width", [30, 80])
@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
def test_any_terminal_can_print_it(encoding, width):
    text = printed(lab_record(title="Étang χ 河川"), encoding, width)
    assert re.match("[EÉ]tang chi [?][?]", text)
    assert "?" not in text.partition("\n")[2]
    assert max(map(len, text.splitlines())) <= width


def test_users_text_is_neither_markup_nor_a_command_to_the_terminal():
    name = "[/bold] [red]x :smile:"
    endpoints = {"degt50_ts": estimate(1.0, 0.5, 2.0, label=name)}
    text = printed(table_record(title=f"{name}\x1b[2J", endpoints=endpoints, data=[data_set(name, [name])]))
    assert text.count(name) == 4
    assert "\x1b" not in text


def test_a_line_breaks_neither_within_a_number_nor_within_a_column():
    unbroken = ["Parent water (% AR) = parent_water", "Time = time"]
    for width in range(40, 80):
        text = printed(table_record(data=[data_set("Parent water (% AR)")]), width=width)
        assert all(part in text for part in unbroken)


def test_a_second_table_that_was_read_alike_shows_only_its_differences():
    first, second = (data_set().model_copy(update={"experiment": name}) for name in ("sand", "silt"))
    second.columns = second.columns | {"Pw": "parent_sediment"}
    text = printed(table_record(data=[first, second]))
    assert "Columns of silt: as for sand, but Pw = parent_sediment." in text
