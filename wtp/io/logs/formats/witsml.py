"""Logs in WITSML 1.3 and 1.4, which is the XML that Silixa's and AP Sensing's instruments write."""

import re
from collections.abc import Iterator
from functools import partial
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from wtp.errors import ErrorCode, InputError, warn
from wtp.io.las import LasItem
from wtp.io.logs.formats.content import LogContent, curve_item, instrument_table, with_index_type
from wtp.io.tables.cells import number, quoted
from wtp.io.tables.rows import MAX_COLUMNS, MAX_LINE_LENGTH, TableRow, too_many

FORMAT = "WITSML XML"
MAX_ELEMENTS = 1_000_000
MAX_LOGS = 2_000

_START = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?(logs?|wellLogs?|WITSMLComposite)[\s>])")
_LOG_TAGS = ("log", "wellLog")
_NO_UNIT = ("none", "unitless")
_LINE = "line"  # an attribute that is added to each row of data


class NotALogError(InputError):
    """The XML is sound, but holds something else than logs."""


class _SmallTree(TreeBuilder):
    """Builds a tree of limited size without namespaces, in which each row knows its line."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name
        self.element_count = 0
        self.reader = DefusedXMLParser(target=self, forbid_dtd=True)

    def start(self, tag: str, attributes: dict[str, str], /) -> Element:  # type: ignore[override]
        self.element_count += 1
        if self.element_count > MAX_ELEMENTS:
            raise too_many(self.name, MAX_ELEMENTS, "XML elements")
        tag = tag.rpartition("}")[2]
        if tag == "data":
            attributes = {_LINE: str(self.reader.parser.CurrentLineNumber)}
        return super().start(tag, attributes)


def is_xml(text: str) -> bool:
    return bool(_START.match(text, 0, 1000))


def _root(text: str, name: str) -> Element:
    reader = _SmallTree(name).reader
    try:
        reader.feed(text.lstrip(" \n"))
        root: Element = reader.close()
    except DefusedXmlException:
        raise InputError(
            f"{name} has a DOCTYPE, which no log needs and which is unsafe to follow. Delete it.",
            code=ErrorCode.UNREADABLE_FILE,
        ) from None
    except ParseError as error:
        raise InputError(
            f"{name} is not valid XML ({error}). The file is damaged or cut short. Export it "
            "again, or leave it out.",
            code=ErrorCode.UNREADABLE_FILE,
        ) from None
    return root


def _text(element: Element, *paths: str) -> str:
    """The text at the first of some paths that has any."""
    texts = ((element.findtext(path) or "").strip() for path in paths)
    return next(filter(None, texts), "")


def _list(log: Element, tag: str) -> list[str]:
    text = _text(log, f"logData/{tag}")
    return [item.strip() for item in text.split(",", MAX_COLUMNS)] if text else []


def _mnemonics(log: Element) -> list[str]:
    """The curves in the order of the data, which each version of WITSML states in its own way."""
    if listed := _list(log, "mnemonicList"):
        return listed
    infos = log.findall("blockInfo/blockCurveInfo") or log.findall("logCurveInfo")
    if all(_text(info, "columnIndex") for info in infos):
        infos.sort(key=lambda info: number(_text(info, "columnIndex"), "."))
    return [_text(info, "curveId", "mnemonic") for info in infos]


def _curves(log: Element, name: str) -> tuple[list[LasItem], list[str]]:
    """The curves in the order of the data, and the text that stands for a gap in each."""
    infos = {}
    for info in log.findall("logCurveInfo"):
        infos[info.get("uid", "")] = infos[_text(info, "mnemonic")] = info
    mnemonics = _mnemonics(log)
    units = _list(log, "unitList") or [""] * len(mnemonics)
    if not mnemonics or len(units) != len(mnemonics):
        raise InputError(
            f"{name} does not list the curves of its log, with one unit for each.",
            code=ErrorCode.UNREADABLE_FILE,
        )
    if len(mnemonics) > MAX_COLUMNS:
        raise too_many(name, MAX_COLUMNS, "columns")
    log_null = _text(log, "nullValue")
    curves, nulls = [], []
    for mnemonic, listed_unit in zip(mnemonics, units, strict=True):
        info = infos.get(mnemonic, Element(""))
        unit = listed_unit or _text(info, "unit")
        unit = "" if unit.lower() in _NO_UNIT else unit
        description = _text(info, "curveDescription")
        curves.append(curve_item(_text(info, "mnemonic") or mnemonic, unit, description))
        nulls.append(_text(info, "nullValue") or log_null)
    return with_index_type(curves, _text(log, "indexType")), nulls


def _rows(log: Element, nulls: list[str], name: str) -> Iterator[TableRow]:
    separator = _text(log, "dataDelimiter") or ","
    for row in log.iterfind("logData/data"):
        text = (row.text or "").strip()
        if len(text) > MAX_LINE_LENGTH:
            raise too_many(name, MAX_LINE_LENGTH, "characters in a line")
        cells = list(map(str.strip, text.split(separator)))
        if len(cells) == len(nulls):
            cells = ["" if cell == null else cell for cell, null in zip(cells, nulls, strict=True)]
        yield int(row.attrib[_LINE]), cells


def _measurement_of(log: Element, measurements: list[Element]) -> Element | None:
    """AP Sensing describes each trace in a dtsMeasurement, which refers to its log."""
    names = (log.get("uid"), _text(log, "name"))
    referring = (each for each in measurements if _text(each, "dataInWellLog") in names)
    return next(referring, measurements[0] if len(measurements) == 1 else None)


def _content(log: Element, measurement: Element | None, label: str, name: str) -> LogContent:
    status = _text(log, "customData/measurementStatus")
    if status not in ("", "complete"):
        warn(f"{name}: the instrument gives the status of this trace as {quoted(status)}.")
    if _text(log, "customData/fibreStatusOk") == "0":
        warn(f"{name}: the instrument reports a fault in the fibre.")

    time = _text(log, "startDateTimeIndex", "minDateTimeIndex")
    channel = _text(log, "customData/forwardMeasurementChannel")
    if measurement is not None:
        # Here the log is created by the measurement, so its date is not that of an export.
        time = time or _text(measurement, "dTimStart") or _text(log, "creationDate")
        channel = _text(measurement, "connectedToFiber")
    curves, nulls = _curves(log, name)
    return LogContent(
        format=FORMAT,
        label=label,
        read_table=partial(instrument_table, name, curves, _rows(log, nulls, name)),
        curves=curves,
        time=time,
        created=_text(log, "creationDate"),
        channel=channel,
    )


def witsml_logs(text: str, name: str) -> list[LogContent]:
    """The logs of a file. An instrument writes one."""
    root = _root(text, name)
    logs = [
        each for each in root.iter() if each.tag in _LOG_TAGS and each.find("logData") is not None
    ]
    if not logs:
        raise NotALogError(
            f"{name} is XML of the kind {quoted(root.tag)}, and has no WITSML log with data.",
            code=ErrorCode.UNREADABLE_FILE,
        )
    measurements = list(root.iter("dtsMeasurement"))
    if max(len(logs), len(measurements)) > MAX_LOGS:
        raise too_many(name, MAX_LOGS, "logs")
    return [
        _content(log, _measurement_of(log, measurements), f"log {count}", name)
        for count, log in enumerate(logs, 1)
    ]
