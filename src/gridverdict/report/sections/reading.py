"""What was understood of the user's tables."""

from collections.abc import Sequence

from gridverdict.records.reading import ROLE_NAMES, TableReading
from gridverdict.report.document import Block, Paragraph, Table

READING = "How the tables were read"


def table_readings(readings: Sequence[TableReading]) -> list[Block]:
    blocks: list[Block] = []
    for reading in readings:
        columns = [
            [column.name, ROLE_NAMES[column.role], column.unit or "–", column.reason or "–"]
            for column in reading.columns
        ]
        header = ["Column", "Read as", "Unit", "Why"]
        blocks.append(Table(f"columns-of-{reading.kind}", f"The columns of {reading.file}.", header, columns))
        if reading.rows_left_out:
            rows = [[str(row.line), row.text, row.reason] for row in reading.rows_left_out]
            caption = f"The rows of {reading.file} that were left out."
            blocks.append(Table("rows-left-out", caption, ["Line", "Row", "Why"], rows))
        blocks += [Paragraph(note, "note") for note in reading.notes]
    return blocks
