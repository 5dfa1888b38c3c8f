"""Why a draft has no result, with what is wrong kept apart from what is only not typed yet."""

from wtp.app.draft import Draft, value_at
from wtp.app.editor.blocks import CaseFinding, SheetBlock, is_within
from wtp.app.editor.keys import in_app_words
from wtp.app.editor.tabs import START_TAB, TABS, tab_names
from wtp.app.worker import error_message
from wtp.errors import ErrorCode, KeyFault

# While the short form of a new well is unfinished, it speaks for what these tables lack.
_OF_THE_SHORT_FORM = ("well", "fluid", "formation", "flow")


def findings_of(draft: Draft, error: Exception) -> list[CaseFinding]:
    faults: tuple[KeyFault, ...] = getattr(error, "key_faults", ())
    if not faults:
        # The app shows one case, so its errors need not name the file.
        text = error_message(error).replace(f"{draft.file_name}: ", "")
        return [CaseFinding("", in_app_words(text), is_error=True)]

    unfinished = _unfinished_blocks(draft)
    findings = []
    for fault in faults:
        is_missing = fault.code == ErrorCode.MISSING_INPUT
        is_blank = is_missing or value_at(draft.document, fault.key) == ""
        needs = (need for block, need in unfinished if _speaks_for(block, fault, is_blank))
        findings.append(next(needs, CaseFinding(fault.key, _in_words(fault), not is_missing)))
    return list(dict.fromkeys(findings))


def _unfinished_blocks(draft: Draft) -> list[tuple[SheetBlock, CaseFinding]]:
    tabs = (TABS[name] for name in tab_names(draft) if name in TABS)
    blocks = (block for tab in tabs for block in tab.blocks if block.shows_if(draft))
    return [
        (block, CaseFinding(block.key, text, is_error=False))
        for block in blocks
        if (text := block.unfinished(draft))
    ]


def _speaks_for(block: SheetBlock, fault: KeyFault, is_blank: bool) -> bool:
    """A fault in a value that was typed is always shown as it is."""
    if block in TABS[START_TAB].blocks:
        return is_blank and fault.key.partition(".")[0] in _OF_THE_SHORT_FORM
    return fault.key == block.key or (is_blank and is_within(fault.key, block.key))


def _in_words(fault: KeyFault) -> str:
    text = in_app_words(fault.message)
    return text[:1].upper() + text[1:]
