"""A form: a labelled field for each of some keys of one table."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from wtp.app.draft import Draft, value_at
from wtp.app.editor.blocks import SheetBlock, SheetState, is_within
from wtp.app.editor.keys import FormKey, keys_of, rule_at
from wtp.app.editor.values import as_text, from_field, number_rule, suits, unit_for, unit_in
from wtp.app.sheet.content import EditAction, FormContent, FormField, SheetEdit


@dataclass(frozen=True, kw_only=True)
class Form(SheetBlock):
    """Its keys are named within its table. One that is not `usual` shows once it has a value."""

    usual: Sequence[str] = ()
    only: Collection[str] | None = None  # By default it has all the table's keys but `left_out`.
    left_out: Collection[str] = ()

    def own_keys(self, draft: Draft) -> dict[str, FormKey]:
        """By their names within the table. The rows of a list in it are no part of a form."""
        keys = {}
        for key in keys_of(draft.document, self.key.partition(".")[0]):
            within = key.name.removeprefix(f"{self.key}.")
            first = within.partition(".")[0]
            is_own = first not in self.left_out if self.only is None else first in self.only
            if is_own and is_within(key.name, self.key) and not re.search(r"\.\d", within):
                keys[within] = key
        return keys

    def content(self, draft: Draft, state: SheetState) -> FormContent:
        keys = self.own_keys(draft)
        wanted = state.added_keys | {finding.key for finding in state.findings}
        shown = {
            name: key
            for name, key in keys.items()
            if name in self.usual or key.value is not None or key.name in wanted
        }
        has_value = any(key.value is not None for key in shown.values())
        is_whole_table = self.only is None and "." not in self.key

        def is_of_table(key: str) -> bool:
            return is_whole_table and key == self.key

        return FormContent(
            key=self.name,
            title=self.title,
            note=self.note,
            needed=state.texts(is_of_table, errors=False),
            error=state.refusals.get(self.name) or state.texts(is_of_table, errors=True),
            is_open=has_value or not self.is_optional,
            fields=[field_of(key, draft, state) for key in shown.values()],
            more=[(key.name, key.label) for name, key in keys.items() if name not in shown],
        )

    def edited(self, draft: Draft, edit: SheetEdit, state: SheetState) -> Draft:
        key = next((key for key in self.own_keys(draft).values() if key.name == edit.key), None)
        if key is None:
            return draft
        if edit.action is EditAction.ADD:
            state.added_keys.add(key.name)
            return draft
        return with_typed(draft, key, edit.text, state.last_good)


def field_of(key: FormKey, draft: Draft, state: SheetState) -> FormField:
    text, choices = as_text(key.value), None
    if key.choices:
        names = dict.fromkeys([*key.choices, text] if text else key.choices)
        choices = [("", "Default"), *((name, name) for name in names)]
    is_number = number_rule(rule_at(key.name)) is not None
    return FormField(
        key=key.name,
        label=key.label,
        help=" ".join(filter(None, [key.schema.get("description"), f"({key.name})"])),
        text=text,
        placeholder=unit_for(key.name, key.value, draft.units) if is_number else "",
        choices=choices,
        state=state.state_of(key.name),
        error=state.texts(lambda name: is_within(name, key.name), errors=True),
    )


def with_typed(draft: Draft, key: FormKey, text: str, last_good: Draft | None = None) -> Draft:
    """A bare number keeps the key's unit. After a typing error, that is the last good run's."""
    old = key.value
    if last_good and old is not None and not suits(rule_at(key.name), unit_in(old) or ""):
        old = value_at(last_good.document, key.name)
    return draft.changed({key.name: from_field(key, text, unit_for(key.name, old, draft.units))})
