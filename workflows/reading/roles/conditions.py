"""The columns that have no role are kept: as groups, as stresses, or to tell units apart."""

import numpy as np

from lifetest.models.data.columns import Condition
from lifetest.models.data.labels import Labels
from lifetest.reading.cells import vocabulary
from lifetest.reading.cells.column import Column
from lifetest.reading.cells.values import Kind, Mark
from lifetest.reading.roles.roles import Roles


def conditions_of(roles: Roles, unused: list[Column]) -> dict[str, Condition]:
    """Numbers as numbers, and all else as text."""
    found: dict[str, Condition] = {}
    asked = [*roles.found.get("conditions", []), *roles.found.get("headers", [])]
    for column in [*asked, *unused]:
        name = column.name if column.name not in found else f"{column.name} ({column.handle})"
        # A serial number such as 0042 is a name.
        serial = (
            column.title.is_id and column not in asked and len(column.words) == len(column.head)
        )
        values = (column.as_names() if serial else column).values
        unclear = column.spelling.unclear or column.spelling.borrowed
        numbers = (values.kind == Kind.NUMBER.value) & (values.unit == 0)
        all_numbers = (column.blank | (numbers & (values.mark <= Mark.STAR.value))).all()
        found[name] = (
            values.number if column.numeric and all_numbers and not unclear else _labels(column)
        )
    return found


def _labels(column: Column) -> Labels:
    if not column.coded:
        return Labels(column.text.to_pylist(), np.arange(len(column.rows)))
    cells, index = column.as_names().distinct
    spelling = {vocabulary.key(cell): vocabulary.tidy(cell) for cell in reversed(cells)}
    return Labels([spelling[vocabulary.key(cell)] for cell in cells], index)
