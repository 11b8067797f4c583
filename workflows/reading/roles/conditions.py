"""The columns that have no role are kept: as groups, as stresses, or to tell units apart."""

import numpy as np

from lifetest.models.data.columns import ColumnValues
from lifetest.models.data.labels import Labels
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.values import CellKind, Mark
from lifetest.reading.roles.roles import Roles


def conditions_of(roles: Roles, unused: list[Column]) -> dict[str, ColumnValues]:
    """The conditions that options or a layout gave, and then the unused columns, by name."""
    declared = [*roles.by_role.get("conditions", []), *roles.by_role.get("headers", [])]
    conditions: dict[str, ColumnValues] = {}
    for column in [*declared, *unused]:
        name = column.name
        if name in conditions:
            name = f"{column.name} ({column.handle})"
        is_serial = column not in declared and _is_serial_number(column)
        conditions[name] = _numbers_or_labels(column, is_serial=is_serial)
    return conditions


def _is_serial_number(column: Column) -> bool:
    """Whether a header such as "ID" stands over cells that all differ."""
    return column.title.is_id and len(column.words) == len(column.first_cells)


def _numbers_or_labels(column: Column, *, is_serial: bool) -> ColumnValues:
    """Numbers if every cell that is not blank is surely one, and otherwise text."""
    # A serial number such as 0042 is a name.
    values = column.as_names().values if is_serial else column.values
    is_number = (values.kind == CellKind.NUMBER.value) & (values.unit == 0)
    is_number &= values.mark <= Mark.STAR.value  # 85+ and 85* pass, but not <85 or (85)
    decimal_in_doubt = column.spelling.unclear or column.spelling.borrowed
    if column.holds_numbers and (column.blank | is_number).all() and not decimal_in_doubt:
        return values.number
    return _labels(column)


def _labels(column: Column) -> Labels:
    """The cells as text. Of several spellings, such as "Lot A" and "lot a", the first is used."""
    if not column.has_few_distinct:
        return Labels(column.text.to_pylist(), np.arange(len(column.rows)))
    cells, index = column.as_names().distinct
    spelling: dict[str, str] = {}
    for cell in cells:
        spelling.setdefault(vocabulary.comparison_key(cell), vocabulary.tidy(cell))
    return Labels([spelling[vocabulary.comparison_key(cell)] for cell in cells], index)
