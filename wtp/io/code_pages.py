"""Guessing which of the old code pages a text is in, when it is not Unicode."""

import os
import re
from itertools import islice

from wtp.io.record import Guess, note

# Where the text fits several equally, the first is taken.
_CODE_PAGES = (
    *("cp1251", "cp1250", "cp1252", "gb18030", "cp1254", "cp1256", "cp1253", "cp1257"),
    *("cp932", "cp949", "big5", "cp866", "koi8_r", "cp1255", "cp874"),
)
_MAX_WORDS = 2000
_ACCENTED = "À-ÖØ-öø-ÿ"
# What Windows-1252 makes of other code pages: runs of accents, rare letters, signs within words.
_GARBLED = re.compile(
    rf"[{_ACCENTED}]{{3}}|[\x80-\xff]{{4}}|[¡-¿]{{2}}|[\ufffdÐÝÞðýþŒœŠšŽžŸƒ†‡ˆ‰¤¦¨¬¯¸]"
    rf"|(?<![A-Za-z\x80-\xff])[{_ACCENTED}]{{2}}(?![A-Za-z])"
    rf"|[£¥¹¾][a-z{_ACCENTED}]|[a-z{_ACCENTED}][£¥¹¿¡]|(?<![mtM])³[a-z{_ACCENTED}]"
)
# These are other common letters in Central Europe: the bytes of "Břeclav" also spell "Bøeclav".
_AMBIGUOUS_WORD = re.compile(r"\w{0,30}[ÆÈÊÌÑÒØÙæèêìñòøùãõû]\w*")
# In Windows-1252 the degree signs of DOS and of Mac Roman would give "øC" and "¡C".
_DEGREE_SIGNS = {"cp850": b"\xf8", "mac_roman": b"\xa1"}
_WINDOWS_DEGREE_SIGN = b"\xb0"


def _likeliest_page(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    repeats = 1 + 200 // len(sample)  # The library needs more than a few letters to judge by.
    matches = from_bytes(b" ".join([sample] * repeats), cp_isolation=[*_CODE_PAGES])
    best = matches.best()
    if best is None:
        return "cp1252"
    equally_good = set()
    for match in matches:
        if match.chaos <= best.chaos + 0.01 and match.coherence >= best.coherence - 0.1:
            equally_good.update(match.could_be_from_charset)
    return next((page for page in _CODE_PAGES if page in equally_good), best.encoding)


def _non_ascii_words(content: bytes) -> bytes:
    """The few words that show the code page. Numbers and English headers would drown them."""
    words = []
    for match in islice(re.finditer(rb"[\x80-\xff][\x40-\xff]{0,60}", content), _MAX_WORDS):
        before = content[max(match.start() - 30, 0) : match.start()]
        start_of_word = re.split(rb"[^A-Za-z]", before)[-1]
        words.append(start_of_word + match[0])
    return b" ".join(words)


def _is_mostly_utf8(sample: bytes) -> bool:
    if not re.search(rb"\xc2\xb0|\xc3[\xa0-\xbf]", sample):  # a degree sign or an accented letter
        return False
    text = sample.decode("utf-8", errors="replace")
    return 2 * text.count("\ufffd") <= sum(not letter.isascii() for letter in text)


def legacy_encoding(content: bytes, name: str, words_matter: bool) -> str:
    """The encoding of text that is not valid UTF-8. There is a warning, unless it looks Western.

    If `words_matter`, so does Western text that would be as plausible in another code page.
    """
    fix = "save the file in UTF-8"
    if words_matter:
        fix += f', or name its encoding after the path, as in "{os.path.basename(name)}#cp1250"'

    def warn_of(finding: str, word: re.Match[str] | None) -> None:
        if word:
            found = f'{finding} "{word[0][:40]}"'
            note(
                Guess(f"The file {found}", fix), warning=f"{name} {found}. If that is wrong, {fix}."
            )

    sample = _non_ascii_words(content)
    if _is_mostly_utf8(sample):
        if words_matter:
            damaged_word = re.search("\\w*\ufffd\\w*", sample.decode("utf-8", errors="replace"))
            warn_of("has bytes that are not UTF-8, as in", damaged_word)
        return "UTF-8"
    if _WINDOWS_DEGREE_SIGN not in content:
        for page, degree_sign in _DEGREE_SIGNS.items():
            if re.search(rb"(?<![A-Za-z])%b[CF]\b" % degree_sign, sample):
                return page

    page = "cp1252"
    as_western = sample.decode(page, errors="replace")
    uncertain_word = _AMBIGUOUS_WORD.search(as_western) if words_matter else None
    if _GARBLED.search(as_western.replace("\xa0", " ")):
        page = _likeliest_page(sample)
        uncertain_word = re.search(r"\S*[^\x00-\x7f°]\S*", sample.decode(page, errors="replace"))
    warn_of(f"is not in UTF-8 and was read as {page}, which gives", uncertain_word)
    return page
