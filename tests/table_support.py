"""Tables for the calculator's tests."""

import io

import openpyxl

from gridverdict.analysis.calculator import calculate, checked_options


def as_bytes(table):
    return table.encode() if isinstance(table, str) else table


def summary(table, /, experiments=None, **options):
    measured = experiments and ("e", as_bytes(experiments))
    return calculate("t", as_bytes(table), checked_options({"dim": 2} | options), measured)


def workbook(*sheets, formats=None):
    """`formats` gives number formats by address, on the last sheet."""
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        page = book.create_sheet()
        for row in rows:
            page.append(row)
    for address, number_format in (formats or {}).items():
        page[address].number_format = number_format
    book.save(stream)
    return stream.getvalue()
