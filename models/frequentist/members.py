"""Many small problems are solved side by side, as the rows of arrays.

Each problem is called a member of the batch. In a search for bounds, a member is one end of the
interval for one quantity in one test. Members finish at different times, so functions take
`members`: the indices of those that are still being worked on.
"""

from dataclasses import dataclass
from typing import Self

from lifetest.models.numerics.arrays import Array


@dataclass(frozen=True)
class MemberArrays:
    """A base for dataclasses whose fields are all arrays with the members on the first axis.

    Indexing acts on every field, as in `fits[improved] = new_fits[improved]`.
    """

    def __getitem__(self, members: Array | slice) -> Self:
        return type(self)(*(array[members] for array in vars(self).values()))

    def __setitem__(self, members: Array | slice, other: Self) -> None:
        for name, array in vars(self).items():
            array[members] = getattr(other, name)

    def copy(self) -> Self:
        """A copy that shares no array with this one."""
        return type(self)(*(array.copy() for array in vars(self).values()))
