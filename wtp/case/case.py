"""The `Case`, and loading a case or a fluid from a file or a dict."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from wtp.case.build.deliverability import stream_rates
from wtp.case.build.fluid import model_of, provider, recipe_of
from wtp.case.build.oil import bubble_point_gor
from wtp.case.build.problem import ProblemBuilder, ScheduleCache
from wtp.case.build.programme import sections_of
from wtp.case.build.rates import with_rates
from wtp.case.checks.rules import lacks_flowing_time
from wtp.case.file.document import (
    Document,
    copy_document,
    read_document,
    sections_written,
    units_written,
    with_changes,
)
from wtp.case.file.sources import Sources, SourceSnapshot
from wtp.case.file.typed_units import rate_units
from wtp.case.schema.faults import Faults
from wtp.case.schema.keys import with_numbers
from wtp.case.schema.specs import CaseSpec, FluidFile
from wtp.case.schema.validation import validate
from wtp.errors import ErrorCode, InputError, collecting, warn
from wtp.flow.model.device import Device
from wtp.flow.model.problem import Problem
from wtp.fluids.protocol import Fluid
from wtp.io.export import replacing, write_text
from wtp.io.record import pass_on
from wtp.io.text import FilePath
from wtp.numerics.elementwise import Real
from wtp.units import GAS_OIL_RATIO, System, show

CaseSource: TypeAlias = FilePath | Mapping[str, Any]


class Case:
    """A checked description of a well and its flow.

    Make one with `load_case`. A case never changes: `replace` returns a new one.

    Attributes
    ----------
    name : str
        The case's ``name``, or else the name of its file.
    units : str
        The system of units that it is written in: ``"field"``, ``"metric"`` or ``"si"``.
    fluid : Fluid
        Its fluid without the water, for `properties` and the other functions of a fluid.

    Examples
    --------
    >>> import wtp
    >>> case = wtp.load_case(wtp.example("dry_gas"))
    >>> case.name, case.units
    ('dry_gas', 'metric')
    >>> slower = case.replace({"flow.mass_rate": "1 kg/s"})
    >>> slower.save("slower.toml").name
    'slower.toml'
    """

    # The attributes that are not listed above are for the studies, and are not public.

    def __init__(
        self,
        document: Document,
        sources: Sources,
        path: Path | None,
        fluid: Fluid | None = None,
        *,
        is_transient: bool = False,
        devices: tuple[Device, ...] = (),
    ) -> None:
        self.document = document  # the case as it was written
        self.sources = SourceSnapshot(sources)
        self.own_fluid = fluid  # the user's object that takes the place of [fluid], if any
        self.is_transient = is_transient  # whether it is for a transient, and so may lack flow.time
        self._path = path
        system, self.plain_pressures = units_written(document)
        self._builder = ProblemBuilder(
            sources=self.sources,
            system=system,
            rate_units=rate_units(document),
            user_fluid=fluid,
            is_transient=is_transient,
            devices=devices,
        )

        faults = Faults(str(path or ""))
        with collecting() as warnings:
            spec = validate(CaseSpec, document, faults)
            self.problem: Problem = self._builder.check_and_build(spec, faults)
        self.notes = warnings
        self.files_read = self.sources.files_read  # the records of the files that it names

        # The case in SI. A well that has tubing and casing also gets the sections that they give.
        well = spec.well.model_copy(update={"section": sections_of(spec.well)})
        self.spec: CaseSpec = spec.model_copy(update={"well": well})
        self._base_document = document  # what `replace` starts from
        bubble_point_lacks_gor = len(spec.fluid.bubble_point or ()) == 2
        if fluid is None and bubble_point_lacks_gor:
            self._record_bubble_point_gor()

    def _record_bubble_point_gor(self) -> None:
        """Tie the measured bubble point to this case's GOR, so that other rates keep the oil."""
        with collecting():
            gor = bubble_point_gor(with_rates(self.spec, stream_rates(self.spec)))
        bubble_point = (*self.spec.fluid.bubble_point, gor)
        fluid = self.spec.fluid.model_copy(update={"bubble_point": bubble_point})
        self.spec = self.spec.model_copy(update={"fluid": fluid})

        gor_text = show(gor, GAS_OIL_RATIO, self.units, 15)
        as_written = [*self.document["fluid"]["bubble_point"], gor_text]
        self._base_document = with_changes(self.document, {"fluid.bubble_point": as_written})

    def _rebuilt(
        self,
        *,
        document: Document | None = None,
        sources: Sources | None = None,
        fluid: Fluid | None = None,
        is_transient: bool | None = None,
        devices: tuple[Device, ...] | None = None,
    ) -> "Case":
        """A new case that differs from this one only in the arguments that are passed."""
        return Case(
            document=self.document if document is None else document,
            sources=self.sources if sources is None else sources,
            path=self._path,
            fluid=self.own_fluid if fluid is None else fluid,
            is_transient=self.is_transient if is_transient is None else is_transient,
            devices=self._builder.devices if devices is None else devices,
        )

    @property
    def name(self) -> str:
        """The case's ``name``, or else the name of its file."""
        return self.spec.name or self.stem

    @property
    def units(self) -> System:
        """The system of units that the case is written in: "field", "metric" or "si"."""
        return self._builder.system

    @property
    def fluid(self) -> Fluid:
        """The case's fluid without its water, for `wtp.properties` and the like."""
        return self.problem.fluid

    def replace(self, changes: Mapping[str, Any]) -> "Case":
        """A new case with some values changed.

        Setting a key removes its alternatives. For example, ``flow.wellhead_pressure`` takes the
        place of ``flow.bottomhole_pressure``. A file is read again only if a change names it.

        Parameters
        ----------
        changes : dict
            New values by dotted key, such as ``{"well.section.0.u_value": "12 W/m2/K"}``. Write
            each as in a case file, with its unit. None removes a key. Lists count from 0, and a
            zone or a gauge can also be chosen by its name.

        Returns
        -------
        Case
            The changed case, checked in full.

        Examples
        --------
        >>> import wtp
        >>> case = wtp.load_case(wtp.example("dry_gas"))
        >>> changed = case.replace({"flow.wellhead_pressure": "120 bara"})
        >>> changed.to_dict()["flow"]
        {'direction': 'production', 'mass_rate': '2.5 kg/s', 'wellhead_pressure': '120 bara'}
        """
        changed = self._rebuilt(
            document=with_changes(self._base_document, changes),
            sources=SourceSnapshot(self.sources, changed_keys=changes),
        )
        return changed.announced(parent=self)

    def to_dict(self) -> dict[str, Any]:
        """The case as it was written, as a dict.

        Returns
        -------
        dict
            A copy that you may change and pass to `load_case`. Its values keep their units, and
            the paths of its files are absolute.

        Examples
        --------
        >>> import wtp
        >>> wtp.load_case(wtp.example("dry_gas")).to_dict()["well"]["depth"]
        '3000 m'
        """
        from wtp.case.file.writing import relocated

        return relocated(self.document, self.sources, None)

    def sections(self) -> str:
        """The sections that wtp makes from the well's tubing and casing.

        Returns
        -------
        str
            ``[[well.section]]`` tables in the case's units. You can edit them, and put them into
            a case file in place of the tubing and casing.

        Examples
        --------
        >>> import wtp
        >>> wtp.load_case(wtp.example("dry_gas")).sections().splitlines()[:2]
        ['[[well.section]]', 'bottom = "3000 m"']
        """
        from wtp.case.file.writing import sections_text

        return sections_text(sections_written(self.document))

    def save(self, path: FilePath) -> Path:
        """Write the case as a TOML file.

        The files that the case names are still found from the new place. Comments are not kept.

        Parameters
        ----------
        path : str or path
            The file to write. It must not be one of the case's own input files.

        Returns
        -------
        pathlib.Path
            The file that was written.

        Examples
        --------
        >>> import wtp
        >>> path = wtp.load_case(wtp.example("dry_gas")).save("my_well.toml")
        >>> wtp.load_case(path)
        <wtp.Case 'dry_gas'>
        """
        from wtp.case.file.writing import case_text

        text = case_text(self.document, self.sources, Path(path).parent)
        with replacing(path, self.sources.files) as scratch:
            write_text(scratch, text)
        return Path(path)

    def __repr__(self) -> str:
        return f"<wtp.Case {self.name!r}>"

    def _repr_html_(self) -> str:
        from wtp.case.listing import input_grid
        from wtp.report.page import Page, render

        inputs = [input_grid(self.spec, self.units, self.document)]
        warnings = list(map(str, self.notes))
        return render(Page(self.name, "A case", inputs, [], warnings), whole=False)

    @property
    def stem(self) -> str:
        """What the names of its output files begin with."""
        return self._path.stem if self._path else "case"

    def spec_with(self, numbers: Mapping[str, Real]) -> CaseSpec:
        """The case in SI, with other SI values at some dotted keys. They are not checked."""
        return with_numbers(self.spec, numbers)

    def problem_with(
        self, numbers: Mapping[str, Real], schedule_cache: ScheduleCache | None = None
    ) -> Problem:
        """The problem with other SI values at some keys. It skips most checks, to be quick.

        A row of a schedule passes its `schedule_cache`, which is quicker still. The problem then
        has no flowing time.
        """
        builder = replace(self._builder, schedule_cache=schedule_cache)
        with collecting():  # The case has given its warnings already.
            return builder.build(self.spec_with(numbers), Faults())

    def with_fluid(self, fluid: Fluid) -> "Case":
        """The case for a steady run, with the user's own object in place of `[fluid]`."""
        if not isinstance(fluid, Fluid):
            raise InputError(
                "fluid must come from wtp.load_fluid, or have a state(p, T) method.",
                code=ErrorCode.INVALID_VALUE,
            )
        return self._rebuilt(fluid=fluid, is_transient=False)

    def with_devices(self, *devices: Device) -> "Case":
        """The case with flow elements that have no keys yet, to try them. They are not saved."""
        return self._rebuilt(devices=devices)

    @property
    def lacks_flowing_time(self) -> bool:
        """Whether the case is for a transient, and lacks the `flow.time` of a steady run."""
        return self.is_transient and lacks_flowing_time(self.spec)

    def for_steady_run(self) -> "Case":
        """The same case, or an `InputError` if it lacks the flowing time."""
        return self._rebuilt(is_transient=False) if self.lacks_flowing_time else self

    def announced(self, parent: "Case | None" = None) -> "Case":
        """Give the case's warnings, except those that its parent gave, and return the case."""
        already_given = set(map(str, parent.notes)) if parent else set()
        for warning in self.notes:
            if str(warning) not in already_given:
                warn(warning)
        return self


def open_document(source: CaseSource) -> tuple[Document, Sources, Path | None]:
    """The tables of a file or a dict, where its files are found, and its path if it has one."""
    if isinstance(source, Mapping):
        return copy_document(source), Sources(Path.cwd()), None
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"Expected the path of a TOML file or a dict, not {type(source).__name__}.",
            code=ErrorCode.INVALID_VALUE,
        )
    path = Path(source)
    document = read_document(source)
    sources = Sources(path.absolute().parent)
    sources.protect(path)
    return document, sources, path


def load_case(source: CaseSource | Case, *, fluid: Fluid | None = None) -> Case:
    """Read a case and check it.

    Parameters
    ----------
    source : str, path, dict or Case
        A TOML case file, or a dict of the same shape. Each value that has a dimension is text
        with its unit, such as ``"3000 m"``. The files that a case names are found from the case
        file's folder, and those of a dict from the current folder.
    fluid : Fluid, optional
        A fluid from `load_fluid`, or an object of your own, in place of the ``[fluid]`` table.

    Returns
    -------
    Case
        The case, ready for `simulate` or any other study.

    Raises
    ------
    InputError
        With a line for each fault in the case. Its ``code`` is that of the faults, or
        ``"several_faults"`` if they are of different kinds.

    Examples
    --------
    >>> import wtp
    >>> wtp.load_case(wtp.example("dry_gas"))
    <wtp.Case 'dry_gas'>

    A case can also be a dict:

    >>> tubing = {"size": "3-1/2 in", "weight": "9.3 lb/ft"}
    >>> case = wtp.load_case({
    ...     "fluid": {"gas_gravity": 0.65},
    ...     "well": {"depth": "9000 ft", "tubing": [tubing], "u_value": "10 W/m2/K"},
    ...     "formation": {"surface_temperature": "60 degF", "bottomhole_temperature": "200 degF"},
    ...     "flow": {"gas_rate": "10 MMscf/d", "wellhead_pressure": "1500 psia"},
    ... })
    >>> case.units
    'field'
    """
    if isinstance(source, Case):
        return source.for_steady_run() if fluid is None else source.with_fluid(fluid)
    document, sources, path = open_document(source)
    return Case(document, sources, path, fluid).announced()


def load_fluid(source: CaseSource | Case) -> Fluid:
    """Read a fluid and check it.

    Parameters
    ----------
    source : str, path, dict or Case
        A TOML file with a ``[fluid]`` table, a dict of that table's keys, or a whole case. An oil
        that is given by its ``oil_gravity`` needs a whole case, because the rates set its GOR.

    Returns
    -------
    Fluid
        The fluid without any free water. Pass it to `properties`, `throttle` or `load_case`.

    Examples
    --------
    >>> import wtp
    >>> gas = wtp.load_fluid({"composition": {"C1": 0.9, "C2": 0.1}})
    >>> state = gas.state(100e5, 300.0)  # Pa, K
    >>> round(state.density)  # kg/m3
    86
    """
    if isinstance(source, Case):
        return source.fluid
    document, sources, path = open_document(source)
    if path is None and "fluid" not in document:
        document = {"fluid": document}
    return fluid_in(document, sources, path)


def fluid_in(document: Document, sources: Sources, path: Path | None) -> Fluid:
    """The fluid of a case or of a fluid file. The rest of a case is read only if it matters."""
    if _fluid_depends_on_rates(document):
        case = Case(document, sources, path).announced()
        pass_on(case.files_read)
        return case.fluid

    well_tables = CaseSpec.model_fields.keys() - FluidFile.model_fields.keys()
    fluid_file = {key: value for key, value in document.items() if key not in well_tables}
    faults = Faults(str(path or ""))
    spec = validate(FluidFile, fluid_file, faults).fluid
    if spec.oil_gravity is not None:
        faults.add(
            "fluid.oil_gravity",
            "needs the rates of a [flow] table. Load a whole case.",
            ErrorCode.MISSING_INPUT,
        )
    if recipe := recipe_of(spec, sources, faults):
        with faults.catching("fluid"):
            fluid = provider(model_of(spec), recipe, sources)
    faults.raise_any()
    return fluid


def _fluid_depends_on_rates(document: Document) -> bool:
    """Whether a case has an oil, which is recombined with its gas by their rates, or only water."""
    fluid = document.get("fluid", {})
    flow = document.get("flow")
    if not (isinstance(fluid, dict) and isinstance(flow, dict)):
        return False
    only_water = "water_rate" in flow and fluid.keys() <= {"water_gravity", "model"}
    return only_water or "oil_gravity" in fluid
