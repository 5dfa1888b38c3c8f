"""Which well a new browser tab opens: the one that was last worked on."""

from dataclasses import replace

from wtp.app.draft import Draft, open_draft
from wtp.app.files import ConfinedSources, Uploads
from wtp.app.saved import EditHistory, OpenWell, SavedWells, data_folder, origin_of
from wtp.case.file.examples import example
from wtp.errors import InputError

_FIRST_EXAMPLE = "onshore_deviated"
_EXAMPLE_NOTE = "This is an example. Change its rate, or press New well to build your own."
_RESUMED_NOTE = (
    "These are your last changes to {}, from {:%Y-%m-%d %H:%M}. The file itself is unchanged, and "
    "My wells has it too."
)


class Workspace:
    """What the tabs of one server share.

    With `resumes`, the first tab shows any earlier work on the given case in place of that case.
    """

    def __init__(self, given: Draft | None, *, resumes: bool) -> None:
        self.saved = SavedWells(data_folder())
        self.given = given
        self._fallback = given or open_draft(example(_FIRST_EXAMPLE))
        # A saved well by its folder's name, or else a draft that has not been edited.
        self._latest: str | Draft = self._fallback
        self._note = "" if given else _EXAMPLE_NOTE
        earlier = self.saved.listing() if resumes else []
        earlier = [well for well in earlier if not given or well.origin == origin_of(given)]
        if earlier:
            self._latest = earlier[0].folder_name
            self._note = _RESUMED_NOTE.format(given.file_name, earlier[0].saved) if given else ""

    def latest(self, uploads: Uploads) -> tuple[OpenWell, str]:
        """The well for a new tab, and a note on it."""
        if isinstance(self._latest, Draft):
            return unsaved(self._latest), self._note
        try:
            return self.saved.load(self._latest, uploads), self._note
        except InputError as error:
            return unsaved(self._fallback), str(error)

    def remember(self, well: OpenWell) -> None:
        self._latest, self._note = well.folder_name or well.history.present, ""


def unsaved(draft: Draft) -> OpenWell:
    """A well that is saved only once it is edited. Each tab keeps its own record of files read."""
    own = replace(draft, files=ConfinedSources(draft.files.home, draft.files.uploads))
    return OpenWell(EditHistory(own), origin_of(draft))
