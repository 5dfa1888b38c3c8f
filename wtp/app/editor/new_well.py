"""A new well: its kinds, and the short form that takes each kind to a first result."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from wtp.app.draft import Draft, value_at
from wtp.app.editor.blocks import SheetBlock, SheetState
from wtp.app.editor.forms import field_of, with_typed
from wtp.app.editor.keys import FormKey, keys_of
from wtp.app.files import ConfinedSources
from wtp.app.sheet.content import EntryState, FormContent, FormField, SheetEdit
from wtp.case.file.alternatives import displaced_by
from wtp.units import INCH, System, system_named
from wtp.well.tubulars import WALLS, size_label

UNIT_CHOICES: dict[System, str] = {
    "field-gauge": "Field, psig",
    "field": "Field, psia",
    "metric-gauge": "Metric, barg",
    "metric": "Metric, bara",
}
_UNNAMED = "New well"
_PUT_ASIDE = "start.put_aside"  # among the study inputs
_KIND, _UNITS, _TUBING, _CASING = "kind", "units", "well.tubing", "well.casing"
_PIPE_FIELDS = {_TUBING: ("Tubing", 1.9, 7.0), _CASING: ("Production casing", 4.5, 13.625)}  # in
_OF_EVERY_KIND = ("formation.surface_temperature", "formation.bottomhole_temperature")
_INJECTS = {"flow.direction": "injection"}


class WellKind(NamedTuple):
    label: str
    asked: Sequence[str]  # the keys of its fluid and its flow
    fixed: Mapping[str, object] = {}
    has_tubing: bool = True


KINDS = {
    "gas": WellKind(
        "Gas producer", ("fluid.gas_gravity", "flow.gas_rate", "flow.wellhead_pressure")
    ),
    "condensate": WellKind(
        "Gas-condensate producer",
        (
            *("fluid.gas_gravity", "fluid.oil_gravity"),
            *("flow.gas_rate", "flow.cgr", "flow.wellhead_pressure"),
        ),
    ),
    "oil": WellKind(
        "Oil producer",
        (
            *("fluid.gas_gravity", "fluid.oil_gravity"),
            *("flow.liquid_rate", "flow.water_cut", "flow.gor", "flow.wellhead_pressure"),
        ),
    ),
    "geothermal": WellKind(
        "Water or geothermal producer",
        ("flow.water_rate", "flow.wellhead_pressure"),
        has_tubing=False,
    ),
    "water_injector": WellKind(
        "Water injector",
        ("flow.water_rate", "flow.inlet_temperature", "flow.wellhead_pressure"),
        _INJECTS,
    ),
    "gas_injector": WellKind(
        "Gas injector",
        ("fluid.gas_gravity", "flow.gas_rate", "flow.inlet_temperature", "flow.wellhead_pressure"),
        _INJECTS,
    ),
    "co2_injector": WellKind(
        "CO2 injector",
        ("flow.mass_rate", "flow.inlet_temperature", "flow.wellhead_pressure"),
        _INJECTS | {"fluid.model": "coolprop", "fluid.composition": {"CO2": 1}},
    ),
    "steam_injector": WellKind(
        "Steam injector",
        ("flow.mass_rate", "flow.inlet_vapor_fraction", "flow.wellhead_pressure"),
        _INJECTS | {"fluid.model": "coolprop", "fluid.composition": {"H2O": 1}},
    ),
}


def new_well(system: System) -> Draft:
    """It has nothing of any other well. Its one value, the flowing time, stands in its form."""
    return Draft(
        {"flow": {"time": "30 d"}},
        ConfinedSources(None),
        _stem_of(_UNNAMED),
        kind="gas",
        chosen_units=system if system in UNIT_CHOICES else "metric",
    )


def _stem_of(name: str) -> str:
    return re.sub(r"[^\w-]+", "_", name).strip("_")[:50] or "well"


@dataclass(frozen=True, kw_only=True)
class StartForm(SheetBlock):
    """A value that another tab has taken over, as a composition does the gravity, is left out."""

    def content(self, draft: Draft, state: SheetState) -> FormContent:
        kinds = [(name, kind.label) for name, kind in KINDS.items()]
        (name,) = _form_keys(draft, ["name"])
        values = _value_fields(draft, state)
        # A well without its tubing, say, has a result too, but not the one that is wanted.
        left_empty = "" if state.findings else _empty_labels(values)
        return FormContent(
            key=self.name,
            title=self.title,
            note=self.note,
            needed=f"The result leaves out what is empty: {left_empty}." if left_empty else "",
            error=state.refusals.get(self.name, ""),
            fields=[
                field_of(name, draft, state),
                FormField(key=_KIND, label="Kind of well", text=draft.kind, choices=kinds),
                FormField(
                    key=_UNITS, label="Units", text=draft.units, choices=[*UNIT_CHOICES.items()]
                ),
                *(each if each.text else replace(each, state=EntryState.NEEDED) for each in values),
            ],
        )

    def edited(self, draft: Draft, edit: SheetEdit, state: SheetState) -> Draft:
        if edit.key == _UNITS:
            return replace(draft, chosen_units=system_named(edit.text))
        if edit.key == _KIND:
            return _of_kind(draft, edit.text)
        if edit.key in _PIPE_FIELDS:
            return _with_pipe(draft, edit.key, edit.text)
        (key,) = _form_keys(draft, [edit.key])
        new = with_typed(draft, key, edit.text, state.last_good)
        if edit.key == "name":
            return replace(new, stem=_stem_of(edit.text or _UNNAMED))
        casing = _only_pipe(draft, _CASING)
        if edit.key == "well.depth" and casing and casing.get("bottom") == key.value:
            return new.changed({f"{_CASING}.0.bottom": value_at(new.document, edit.key)})
        return new

    def unfinished(self, draft: Draft) -> str:
        labels = _empty_labels(_value_fields(draft, SheetState()))
        return f"Still needed: {labels}." if labels else ""


def _value_fields(draft: Draft, state: SheetState) -> list[FormField]:
    depth, *others = (field_of(key, draft, state) for key in _form_keys(draft, _asked(draft)))
    return [depth, *_pipe_fields(draft), *others]


def _empty_labels(fields: Sequence[FormField]) -> str:
    return ", ".join(field.label for field in fields if not field.text)


def _asked(draft: Draft) -> list[str]:
    def is_taken_over(key: str) -> bool:
        table, name = key.split(".")
        rivals = (f"{table}.{other}" for other in displaced_by([table], name, ()))
        has_rival = any(value_at(draft.document, rival) is not None for rival in rivals)
        return has_rival and value_at(draft.document, key) is None

    keys = "well.depth", *_OF_EVERY_KIND, *KINDS[draft.kind].asked, "flow.time"
    return [key for key in keys if not is_taken_over(key)]


def _form_keys(draft: Draft, names: Sequence[str]) -> list[FormKey]:
    tables = dict.fromkeys(name.partition(".")[0] for name in names)
    known = {key.name: key for table in tables for key in keys_of(draft.document, table)}
    return [known[name] for name in names]


def _of_kind(draft: Draft, kind: str) -> Draft:
    """What only the old kind asked for is put aside, and returns with a kind that asks for it."""
    old, new = KINDS[draft.kind], KINDS[kind]
    values = {key: value_at(draft.document, key) for key in {*old.asked, *old.fixed} - {*new.asked}}
    removed = {key: value for key, value in values.items() if value is not None}
    aside = dict(draft.study_inputs.get(_PUT_ASIDE, {}))
    returning = {key: aside.pop(key) for key in new.asked if key in aside}
    aside |= {key: value for key, value in removed.items() if key in old.asked}
    draft = draft.changed(dict.fromkeys(removed)).changed(returning).changed(new.fixed)
    return replace(draft.with_study_input(_PUT_ASIDE, aside), kind=kind)


def _only_pipe(draft: Draft, key: str) -> dict[str, object] | None:
    """The one string of tubing or casing, which is empty if there is none. None if it has more."""
    pipes = value_at(draft.document, key) or [{}]
    is_one = isinstance(pipes, list) and len(pipes) == 1 and isinstance(pipes[0], dict)
    return pipes[0] if is_one and isinstance(pipes, list) else None


def _pipe_fields(draft: Draft) -> list[FormField]:
    fields = []
    for key, (label, smallest, largest) in _PIPE_FIELDS.items():
        pipe = _only_pipe(draft, key)
        if pipe is None or not (pipe or key == _CASING or KINDS[draft.kind].has_tubing):
            continue
        names = [
            f"{size_label(inches * INCH)}, {pounds:g} lb/ft"
            for inches, walls in WALLS.items()
            for pounds in walls
            if smallest <= inches <= largest
        ]
        text = ", ".join(str(pipe[name]) for name in ("size", "weight") if name in pipe)
        choices = [(name, name or "Choose…") for name in dict.fromkeys(["", *names, text])]
        help_text = "It runs to the well's depth. Change that, and add others, under Completion."
        fields.append(FormField(key=key, label=label, text=text, choices=choices, help=help_text))
    return fields


def _with_pipe(draft: Draft, key: str, text: str) -> Draft:
    if not text:
        return draft.changed({key: None})
    size, _, weight = text.partition(", ")
    pipe = {"size": size, "weight": weight}
    if key == _CASING and (depth := value_at(draft.document, "well.depth")):
        pipe["bottom"] = str(depth)
    kept = dict(_only_pipe(draft, key) or {})
    kept.pop("inner_diameter", None)
    return draft.changed({key: [pipe | kept | {"size": size, "weight": weight}]})
