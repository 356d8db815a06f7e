"""Bytes to text."""

import codecs
import contextlib
import re

from fsdash.errors import InputError
from fsdash.intake.formats.east_asian import east_asian
from fsdash.intake.reading import Reading
from fsdash.intake.vocabulary import MONTHS, fold

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Tables have too few words for statistics to tell Latin code pages apart. Each is tried with
# the letters that its languages use.
_WESTERN = "àáâãäåæçèéêëíîïñóôõöøùúûüßœìò"
_LATIN = {
    "cp1252": _WESTERN,
    "cp1250": "áäąăâćčçďéęěíîłľńňóöőôřśşšťţúůűüýźżž",
    "mac-roman": _WESTERN,
    "cp850": _WESTERN,
    "cp1254": "çğıöşüâî",
}
_OTHER_SCRIPTS = [
    "cp1251",
    "cp1253",
    "cp932",
    "gb18030",
    "cp949",
    "big5",
    "koi8_r",
    "cp1255",
    "cp1256",
]
_SUPERSETS = {"iso8859-1": "cp1252", "gb2312": "gb18030", "gbk": "gb18030", "big5": "cp950"}
_SUPERSETS |= {"shift_jis": "cp932", "euc_kr": "cp949"}
_SYMBOLS = "€£¥©®°±²³µ§–—‘’“”„…«»‰·×\xa0"
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")


def decode(content: bytes, reading: Reading) -> str:
    encoding = reading.options.encoding or _detect(content, reading)
    if encoding == "utf-16" and not content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = _unmarked_utf16(content) or encoding
    try:
        text = _decoded(content, encoding, reading).lstrip("\ufeff").rstrip("\x00")
    except ValueError as error:
        line = content[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(
            f"Line {line} is not valid {encoding} text. Set the option encoding, or save the file "
            "as UTF-8."
        ) from None
    if "\x00" in text or len(_CONTROLS.findall(text[:4000])) > 3:
        raise InputError(
            "The file is not text, or not in the encoding that was tried. Use CSV, xlsx, xls, ods, "
            "JSON or Parquet, or set the option encoding."
        )
    reading.used["encoding"] = encoding
    return text.replace("\x01", "")


def _decoded(content: bytes, encoding: str, reading: Reading) -> str:
    if encoding == "utf-8" and not _decodes(content, encoding) and _mostly_utf8(content):
        reading.note("A few bytes are not valid UTF-8, and are shown as \ufffd.")
        return content.decode(errors="replace")
    text = content.decode(encoding)
    if encoding != "utf-8":
        text.encode()  # some codecs let half a character through
    return text


def _mostly_utf8(content: bytes) -> bool:
    text = content.decode(errors="replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken >= 3 * broken


def _detect(content: bytes, reading: Reading) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    if unmarked := _unmarked_utf16(content):
        return unmarked
    if _decodes(content, "utf-8") or _mostly_utf8(content):
        return "utf-8"
    encoding = (reading.revised and _declared(content)) or _code_page(content, reading.revised)
    reading.note(f"The text was read as {encoding}. If names look wrong, set the encoding.")
    return encoding


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[:4000:2].count(0), content[1:4000:2].count(0)
    if max(even, odd) > len(content[:4000]) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _declared(content: bytes) -> str | None:
    """A web page or an XML file names its own encoding."""
    named = re.match(rb"(?is)\s*<.{0,2000}?(?:charset|encoding)=.?([\w-]{3,20})", content)
    with contextlib.suppress(LookupError, ValueError):
        name = codecs.lookup(named[1].decode()).name if named else ""
        name = _SUPERSETS.get(name, name)
        is_code_page = name.startswith(("cp", "iso8859", "gb", "euc", "koi8", "mac"))
        return name if is_code_page and _decodes(content, name) else None
    return None


def _code_page(content: bytes, revised: bool) -> str:
    pieces = re.finditer(
        rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff ]{0,200}", content[:2_000_000]
    )
    sample = b" ".join(list(dict.fromkeys(piece[0] for piece in pieces))[:300])
    latin = [name for name in _LATIN if _decodes(content, name)]
    best = max(latin, key=lambda name: _plausibility(sample.decode(name), _LATIN[name]))
    if revised and (asian := east_asian(content)):
        return asian
    high = sum(byte > 127 for byte in sample)
    if sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample))) < high / 2 or not high:
        return best
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    scripts = [name for name in _OTHER_SCRIPTS if _decodes(content, name)]
    for name in scripts:
        if len(MONTHS.keys() & fold(sample.decode(name, "ignore")).split()) > 3:
            return name
    found = from_bytes(sample, cp_isolation=scripts).best() if scripts else None
    return found.encoding if found else best


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _plausibility(text: str, letters: str) -> int:
    score = 0
    for word in text.split(" "):
        score += 3 * (not word.isascii() and fold(word) in MONTHS)
        for place, letter in enumerate(word):
            inside = 0 < place < len(word) - 1
            if letter.lower() in letters:
                score += -1 if letter.isupper() and word[:place][-1:].islower() else 1
            elif not letter.isascii():
                score += 1 if letter in _SYMBOLS and (not inside or letter in "’\xa0") else -1
    return score
