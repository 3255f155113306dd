"""CSV and its relatives."""

import csv
import io
from collections.abc import Iterator

from radioshed.errors import InputError
from radioshed.tables.table import IsHeader, Row, Table, as_cell, below_header

DELIMITERS = ("\t", ";", ",", "|", " ")
_END = "\x00"  # No text file holds it.


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = io.StringIO(f"{text}\n{_END}", newline=None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            # An unclosed quote swallows the rows after it, and would lose them silently.
            if cells and cells[-1].endswith(_END):
                raise InputError(f"row {number}: a quotation mark is never closed")
            yield number, [as_cell(cell) for cell in cells]
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {number}: {error}; is a quotation mark never closed?") from None


def read_delimited(text: str, is_header: IsHeader) -> Table | None:
    """The delimiter is whichever one makes a header appear."""
    failure = None
    for delimiter in DELIMITERS:
        if delimiter == " " and failure:
            break
        try:
            if table := below_header(_rows(text, delimiter), is_header):
                return table._replace(is_delimited=True)
        except InputError as error:
            failure = error
    if failure:
        raise failure
    return None
