"""Every view of the app on every bundled well that suits it, with no browser and no worker."""

import pickle
from collections import deque

import pytest

import wtp
from wtp.app.draft import open_draft
from wtp.app.editor.blocks import SheetState
from wtp.app.inputs.typed_tables import TYPED_WELL_TESTS
from wtp.app.sheet.content import EditAction, SheetEdit
from wtp.case.file.examples import bundled
from wtp.errors import collecting

pytest.importorskip("panel")
WELLS = [name for name, path in bundled().items() if path.parent.name != "fluids"]


class App:
    """The real layout and session. Their slow calls are queued, and made here one by one."""

    def __init__(self, name, monkeypatch):
        from bokeh.document import Document

        from wtp.app.layout import AppLayout
        from wtp.app.session import Session
        from wtp.app.workspace import Workspace

        self.waiting = waiting = deque()

        def in_worker(session, title, on_done, task, *arguments):
            sent = pickle.loads(pickle.dumps(arguments))
            waiting.append((lambda: task(lambda fraction: None, *sent), on_done))

        monkeypatch.setattr("wtp.app.sweep._POINTS", 2)
        monkeypatch.setattr(Session, "run_in_thread", lambda _, *call: waiting.append(call))
        monkeypatch.setattr(Session, "run_in_worker", in_worker)
        self.document = Document()
        workspace = Workspace(open_draft(wtp.example(name)), resumes=False)
        self.layout = self.do(lambda: AppLayout(self.document, workspace))
        self.session = self.layout.session

    def do(self, action):
        """A study may refuse a well. Any other exception is a fault, and ends the test."""
        from wtp.app.document_lock import updating

        with updating(self.document):
            outcome = action()
            while self.waiting:
                call, on_done = self.waiting.popleft()
                try:
                    with collecting():
                        answer = call(), ""
                except wtp.WtpError as error:
                    answer = None, str(error)
                on_done(*answer)
        return outcome

    def view(self, name):
        self.do(lambda: self.layout._show_view(name))
        return self.layout._views[name]

    def run(self, name):
        view = self.view(name)
        self.do(view._run)
        assert view.result is not None, view.error_text.pane.object
        return view.result


@pytest.fixture
def opened(monkeypatch):
    apps = []
    yield lambda name: apps.append(App(name, monkeypatch)) or apps[-1]
    for app in apps:
        app.session.close()


def own_well_test(app):
    """The well's own steady result, as its one test."""
    draft, run = app.session.draft, app.session.run.result
    numbers = run.summary | {"liquid_rate_sm3_s": 0.0}
    numbers["liquid_rate_sm3_s"] = sum(numbers.get(f"{x}_rate_sm3_s", 0) for x in ("oil", "water"))
    cells = []
    for column in TYPED_WELL_TESTS.columns(draft):
        table, name = column.name.split(".")
        solved = [
            f"{numbers[name + ending]} {unit}"
            for ending, unit in (("_pa", "Pa"), ("_k", "K"), ("_sm3_s", "Sm3/s"))
            if name + ending in numbers
        ]
        cells.append(str(draft.document.get(table, {}).get(name) or solved[0]))
    paste = SheetEdit("", EditAction.PASTE, text="\t".join(cells))
    return TYPED_WELL_TESTS.edited(draft, paste, SheetState())


@pytest.mark.parametrize("name", WELLS)
def test_the_steady_studies_and_a_shut_in(opened, name):
    app = opened(name)
    assert app.session.findings == []
    problem = app.session.run.result.case.problem
    sensitivity = app.run("Sensitivity")
    if not problem.mass_rate:  # It is a batch, which has no result for a well that is shut in.
        assert "The well is shut in" in sensitivity.page("metric").warnings[0]
        return
    assert (sensitivity.table.error == "").any()
    if problem.has_ipr:
        assert len(app.run("IPR and VLP").curves)

    app.do(lambda: app.session.edit(own_well_test(app)))
    app.do(lambda: app.session.keep_study_inputs({"tests.fit": ["flow.gravity_multiplier"]}))
    fit = app.run("Well tests")
    # The wellhead pressure of a well on vacuum, or on CO2's boiling line, does not fix its column.
    is_fixed = name not in ("co2_injector", "vacuum_injector")
    assert fit.parameters.value.item() == pytest.approx(1, abs=0.02) if is_fixed else fit.warnings

    app.do(lambda: app.session.keep_study_inputs({"shut_in.duration": "10 min"}))
    assert app.run("Shut-in").series.mass_rate_kg_s.iloc[-1] == 0


@pytest.mark.parametrize(
    ("name", "view"),
    [
        (path.name.partition(".")[0], view)
        for pattern, view in (
            ("*.schedule.*", "Schedule"),
            ("*.log.*", "Flowing log"),
            ("*.logs.*", "Log passes"),
        )
        for path in sorted(wtp.example("dry_gas").parent.glob(pattern))
    ],
)
def test_the_studies_of_a_well_s_own_files(opened, name, view):
    assert opened(name).run(view).page("field").headline
