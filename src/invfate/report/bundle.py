"""All the files that show a result."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from invfate.inference.result import Record
from invfate.report import exports, fit_tables, numbers, outline, provenance, tables, words
from invfate.report.page import render_page


@contextmanager
def _without_collector() -> Iterator[None]:
    """Drawing makes many objects and frees few. Searching them for cycles would take a sixth of the time."""
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@_without_collector()
def render(record: Record) -> dict[str, bytes]:
    """endpoints.csv, endpoints.xlsx, report.html and the figures, by their paths in a result's folder."""
    from invfate.report.canvas import house_style
    from invfate.report.figures import Gallery

    gallery = Gallery(record)
    with house_style():
        report = render_page(
            "report.html",
            title=record.title,
            record=record,
            groups=outline.groups(record),
            gallery=gallery,
            fit_tables=fit_tables,
            geomean=outline.GEOMEAN,
            numbers=numbers,
            provenance=provenance,
            tables=tables,
            words=words,
        )
    return {
        "endpoints.csv": exports.endpoints_csv(record),
        "endpoints.xlsx": exports.endpoints_xlsx(record),
        "report.html": report.encode(),
        **{picture.path: picture.svg for picture in gallery.pictures},
    }


def notebook_html(record: Record) -> str:
    """The report's first screen without its figure, as a fragment that takes on a notebook's own look."""
    return render_page("notebook.html", record=record, tables=tables, words=words)
