"""The variants of a case that a nodal analysis overlays."""

import itertools
import math
from collections.abc import Collection, Iterable, Mapping
from typing import TypeAlias

from wtp.errors import ErrorCode, InputError
from wtp.units import DIAMETER, parse
from wtp.well.tubulars import usual_weight

MOST_VARIANTS = 12

VariedKeys: TypeAlias = Mapping[str, Iterable[str | float]]  # the values to try, by key
VariantChanges: TypeAlias = dict[str, str | float]  # as `Case.replace` takes them


def variant_changes(vary: VariedKeys) -> dict[str, VariantChanges]:
    """The changes for every combination of the values, by a label for the plot."""
    if not vary:
        return {}
    choices = [changes_of_key(key, values, vary.keys()) for key, values in vary.items()]
    if math.prod(map(len, choices)) > MOST_VARIANTS:
        raise InputError(
            f"vary makes more than {MOST_VARIANTS} curves, which no plot can show. For operating "
            "points alone, use a batch.",
            code=ErrorCode.TOO_LARGE,
        )
    variants = {}
    for combination in itertools.product(*choices):
        changes = {key: value for choice in combination for key, value in choice.items()}
        variants[_label(changes)] = changes
    return variants


def labels_without(key: str, variants: Mapping[str, VariantChanges]) -> list[str]:
    """If this key is varied: the label that each variant has from the other keys."""
    return [
        _label({other: value for other, value in changes.items() if other != key})
        for changes in variants.values()
        if key in changes
    ]


def brings_a_weight(key: str, varied_keys: Collection[str]) -> bool:
    """Whether a key is a tubing's size, and neither its weight nor its bore is varied too."""
    table, _, name = key.rpartition(".")
    is_tubing_size = table.startswith("well.tubing.") and name == "size"
    bore_is_varied = f"{table}.weight" in varied_keys or f"{table}.inner_diameter" in varied_keys
    return is_tubing_size and not bore_is_varied


def changes_of_key(
    key: str, values: Iterable[str | float], varied_keys: Collection[str]
) -> list[VariantChanges]:
    """The changes that each value of one key makes.

    A tubing size brings its usual weight, unless the weight or the bore is varied too.
    """
    is_a_list = isinstance(values, Iterable) and not isinstance(values, str)
    listed = list(values) if is_a_list else []
    if not listed:
        raise InputError(
            f'vary: {key} needs a list of values, such as ["50 bara", "70 bara"].',
            code=ErrorCode.INVALID_VALUE,
        )
    if not brings_a_weight(key, varied_keys):
        return [{key: value} for value in listed]
    weight_key = f"{key.removesuffix('size')}weight"
    return [
        {key: size, weight_key: f"{usual_weight(parse(size, DIAMETER, key)):g} lb/ft"}
        for size in listed
    ]


def _label(changes: VariantChanges) -> str:
    """Such as "tubing 3-1/2 in, 9.3 lb/ft, choke 32/64 in"."""
    return ", ".join(f"{_short_name(key)} {value}".strip() for key, value in changes.items())


def _short_name(key: str) -> str:
    match key.split("."):
        case ["zone", zone, *_, name]:
            return f"zone {zone} {name.replace('_', ' ')}"
        case ["well", "tubing", _, "size"]:
            return "tubing"
        case ["choke", "diameter"]:
            return "choke"
        case ["gas_lift", "rate"]:
            return "lift gas"
        case ["gas_lift", "depth"]:
            return "valve at"
        case [_, *_, "weight"]:
            return ""
    return key.rpartition(".")[2].replace("_", " ")
