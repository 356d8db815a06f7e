"""Which East Asian code page a text is in, if any. Most of them accept each other's bytes."""

import re

# Each standard lists its everyday characters first. These are their two-byte codes.
_EVERYDAY = {
    "gb18030": ((0xA1A1, 0xA3FE), (0xB0A1, 0xD7F9)),
    "cp950": ((0xA140, 0xA2FE), (0xA440, 0xC67E)),
    "cp932": ((0x8140, 0x8396), (0x889F, 0x9872)),
    "cp949": ((0xA1A1, 0xA3FE), (0xB0A1, 0xC8FE)),
    "euc_jp": ((0xA1A1, 0xA5F6), (0xB0A1, 0xCFD3)),
}
_WITH_ASCII_TRAILS = ("cp950", "cp932")
_DETECTOR_NAMES = {"cp950": "big5hkscs", "euc_jp": "euc_jis_2004"}
_ALPHABETS = ("cp1251", "cp1253", "koi8-r", "cp1255", "cp1256")
_DATE_WORD = re.compile(
    r"\d ?[年月日년월일]|日期|[时時][间間]|年[月份度]|月份|日付|日時|날짜|일자|[연년]도|년월|시점"
)


def east_asian(content: bytes) -> str | None:
    """A table has few words, so its dates and the rarity of its characters count first.

    Text that proves to be in an alphabet such as Cyrillic gets that code page.
    """
    lines = (line[:2000] for line in content[:2_000_000].splitlines() if not line.isascii())
    words = (word for line in lines for word in re.split(rb'[,;\t"]', line) if not word.isascii())
    sample = b" ".join(list(dict.fromkeys(words))[:300])
    texts = {name: text for name in _EVERYDAY if (text := _read(content, sample, name))}
    if _is_unlike_korean(texts.get("cp949", "")):
        del texts["cp949"]
    shares = {name: _everyday_share(text, name) for name, text in texts.items()}
    likely = [
        name for name, share in shares.items() if share >= max(0.75, max(shares.values()) - 0.1)
    ]
    dated = [name for name in likely if _DATE_WORD.search(texts[name])]
    if len(dated) == 1 or not likely:
        return dated[0] if dated else None
    import chardet  # slow to import, and seldom needed

    names = {_DETECTOR_NAMES.get(name, name): name for name in dated or likely}
    tried = [*names, *(() if dated or "cp932" in likely else _ALPHABETS)]
    guesses = chardet.detect_all(sample, True, include_encodings=tried, compat_names=False)
    best = str(guesses[0]["encoding"])
    return names.get(best, best if best in _ALPHABETS else None)


def _read(content: bytes, sample: bytes, encoding: str) -> str:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return ""
    return sample.decode(encoding, "ignore")


def _is_unlike_korean(text: str) -> bool:
    """Nearly all syllables end in a vowel or in k, n, l, m, p or ng. Chinese bytes give any."""
    finals = [
        (ord(letter) - ord("가")) % 28 for letter in re.findall("[가-힣]", text.replace("값", ""))
    ]
    rare = sum(final not in (0, 1, 4, 8, 16, 17, 21) for final in finals)
    return rare >= max(2, 0.25 * len(finals))


def _everyday_share(text: str, encoding: str) -> float:
    """An accented letter read with the next byte gives a character within a Latin word."""
    runs = list(re.finditer(r"[^\x00-\x7f]+", text))
    everyday = 0
    for run in runs:
        around = text[max(run.start() - 1, 0) : run.start()] + text[run.end() : run.end() + 1]
        ends_in_letters = run[0].encode(encoding, "replace")[1::2].isalpha()
        if not (re.search("[A-Za-z]", around) and (len(run[0]) == 1 or ends_in_letters)):
            everyday += sum(_is_everyday(letter, encoding) for letter in run[0])
    count = sum(len(run[0]) for run in runs)
    return everyday / count if count > 1 else 0.0


def _is_everyday(letter: str, encoding: str) -> bool:
    code = int.from_bytes(letter.encode(encoding, "replace"))
    is_regular = encoding in _WITH_ASCII_TRAILS or code % 256 > 0xA0
    return is_regular and any(low <= code <= high for low, high in _EVERYDAY[encoding])
