"""One small reader for each format of logs. A file's content chooses it, and not its name.

Each gives a list of `content.LogContent`. A file in none of these formats is a plain table, which
`traces_by_row` may first transpose.
"""

from wtp.errors import InputError, collecting
from wtp.io.inputs import file_and_part
from wtp.io.las import is_las
from wtp.io.logs.formats.ap_sensing import is_tra, tra_logs
from wtp.io.logs.formats.content import LogContent
from wtp.io.logs.formats.dlis import dlis_logs, is_dlis
from wtp.io.logs.formats.las import las_logs
from wtp.io.logs.formats.sensornet import ddf_logs, is_ddf
from wtp.io.logs.formats.witsml import is_xml, witsml_logs
from wtp.io.record import recording
from wtp.io.tables.reader import LoadedFile
from wtp.io.tables.rows import MAX_BYTES
from wtp.io.tables.workbook import is_workbook
from wtp.io.text import FilePath, decode, read_bytes

# The files of a folder that are read.
LOG_ENDINGS = frozenset(
    {".las", ".dlis", ".dls", ".xml", ".tra", ".ddf", ".csv", ".txt", ".tsv", ".dat", ".xlsx"}
)
_TEXT_FORMATS = (
    (is_xml, witsml_logs),
    (is_las, las_logs),
    (is_ddf, ddf_logs),
    (is_tra, tra_logs),
)


def is_log_format(content: bytes) -> bool:
    """Whether a file is LAS, DLIS or an instrument's DTS file, and so surely a log."""
    if is_dlis(content):
        return True
    try:
        with collecting(), recording():  # The reading itself reports what it finds.
            text = decode(content, "")
    except InputError:
        return False
    return any(matches(text) for matches, _ in _TEXT_FORMATS)


def logs_or_table(path: FilePath) -> list[LogContent] | LoadedFile:
    """The logs of a file in one of the formats. Any other file is given as it was loaded."""
    path, part = file_and_part(path)
    name = str(path)
    content = read_bytes(path, MAX_BYTES)
    if is_dlis(content):
        return dlis_logs(name, len(content))
    if is_workbook(content):
        return LoadedFile(name, content, sheet=part)
    text = decode(content, name, part)
    del content
    for matches, read in _TEXT_FORMATS:
        if matches(text):
            return read(text, name)
    return LoadedFile(name, text)
