"""The columns of a table that change a case."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wtp import units
from wtp.case.schema.values import NumberRule
from wtp.flow.model.by_row import Rows
from wtp.numerics.elementwise import Array, BoolArray

TextArray: TypeAlias = NDArray[np.object_]  # a str for each row


@dataclass(frozen=True)
class Inputs:
    """The columns that change a case, by dotted key."""

    numbers: dict[str, Array]  # SI
    rules: dict[str, NumberRule]  # the unit and the limits of each of those
    texts: dict[str, TextArray]  # for keys such as fluid.model
    faults: TextArray  # why a row cannot be run; empty if it can
    guesses: Array  # of the inlet pressure; NaN where there is none

    def __len__(self) -> int:
        return len(self.faults)

    def __getitem__(self, rows: Rows | BoolArray | slice) -> "Inputs":
        return Inputs(
            numbers={key: values[rows] for key, values in self.numbers.items()},
            rules=self.rules,
            texts={key: values[rows] for key, values in self.texts.items()},
            faults=self.faults[rows],
            guesses=self.guesses[rows],
        )

    def with_numbers(
        self, numbers: Mapping[str, Array], rules: Mapping[str, NumberRule]
    ) -> "Inputs":
        return replace(self, numbers=self.numbers | dict(numbers), rules=self.rules | dict(rules))

    def add_fault(self, row: int, sentence: str) -> None:
        self.faults[row] = f"{self.faults[row]} {sentence}".strip()

    def changes(self, row: int, system: units.System) -> dict[str, str | float]:
        """One row, as `Case.replace` takes it."""
        numbers = {
            key: self.rules[key].write(values[row], system) for key, values in self.numbers.items()
        }
        return numbers | {key: values[row] for key, values in self.texts.items()}
