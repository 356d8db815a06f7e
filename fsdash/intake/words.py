"""What each distinct cell text of a file is, and its value under either decimal mark."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fsdash.arrays import BoolArray, FloatArray, IntArray

EMPTY, MISSING, NUMBER, MEASURE, TEXT = range(5)  # a measure is a number with a unit: "5 kg"
TYPED = "\x01"  # starts a cell that its format stores as a number, so that no decimal mark applies

MISSING_MARK = (
    r"(?i)^(?:[-–—−.…:*?/_x·•]+|: ?[a-z@]{1,3}|n[./]? ?[adv]\.?|n\.?[cepr]\.?|k\. ?a\.|s\.?[od]\.?"
    r"|<?na[nt]?>?|null|none|nil|missing|not available|no data|suppressed|[-+]?(?:inf|infinity|∞)"
    r"|#[a-zÀ-ӿ/0 ]+[!?]?|#n/a [a-z/ ]+|#+|[(\[][a-z./ -]{1,4}[)\]]|\.\.+ ?[a-z]|[<>≤≥] ?[\d.,]+)$"
)
_CURRENCY = r"(?:[A-Z]{0,2}\p{Sc}|EUR|USD|GBP|CHF|JPY|CAD|AUD|[SND][EOK]K|PLN|CZK|kr\.?|zł|Kč|Fr\.)"
_SIMPLE = r"^-?\d+(?:[.,]\d+)?$"
_DRESSED = (
    rf"^(?P<open>\(?)(?P<sign>[-+]?) ?(?:{_CURRENCY} ?)?(?P<inner>[-+(]?)"
    r"(?P<core>[.,]?\d(?:[\d.,' ]*\d)?\.?(?:[eE][-+]?\d+)?)"
    rf"(?P<after>-?) ?(?:[%‰]|{_CURRENCY})?(?P<close>\)?)"
    r"(?P<suffix>(?: ?[A-Za-zµÀ-ӿ°/]{1,6}\.?)?)"
    r"(?: ?[*†‡#]+| ?\([\w ,]{1,8}\)| ?\[[\w ,]{1,12}\]| \d\))*$"
)
_FLAG = r"^(?:[bcdefnprsuvz]{1,3}|[A-FPRS]|[BEPR]{2,3}|prov\.?|rev\.?|est\.?|[kKM]|bn|mn)?$"


class Words(NamedTuple):
    """Arrays with one entry for each distinct text. Entry 0 is the empty cell."""

    text: pa.Array
    kind: NDArray[np.int8]
    point: FloatArray  # the value if the decimal mark is a point, else NaN
    comma: FloatArray
    suffix: NDArray[np.int32]  # into suffixes: the letters after a number
    suffixes: list[str]

    def texts(self, codes: NDArray[np.integer]) -> list[str]:
        return self.text.take(np.ascontiguousarray(codes)).to_pylist()


def matches(texts: pa.Array, pattern: str) -> BoolArray:
    if not len(texts):  # compiling the pattern is most of the cost of a small file
        return np.zeros(0, np.bool_)
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)


def classify(texts: pa.Array) -> Words:
    typed = pc.starts_with(texts, TYPED).to_numpy(zero_copy_only=False)
    texts = pc.utf8_ltrim(texts, TYPED) if typed.any() else texts
    point, comma = np.full((2, len(texts)), np.nan)
    kind = np.full(len(texts), TEXT, np.int8)
    suffix = np.zeros(len(texts), np.int32)
    point[typed] = comma[typed] = pc.cast(texts.filter(typed), pa.float64()).to_numpy()
    simple = ~typed & matches(texts, _SIMPLE)
    point[simple], comma[simple] = _both_ways(texts.filter(simple))

    others = np.flatnonzero(~typed & ~simple)
    absent = matches(texts.take(others), MISSING_MARK)
    kind[others[absent]] = MISSING
    dressed, cores, signs, letters = _undress(texts, others[~absent])
    point[dressed], comma[dressed] = (signs * values for values in _both_ways(cores))
    coded = pa.concat_arrays([pa.array([""], letters.type), letters]).dictionary_encode()
    suffix[dressed] = coded.indices.to_numpy()[1:]

    kind[np.isfinite(point) | np.isfinite(comma)] = NUMBER
    kind[(kind == NUMBER) & ~matches(coded.dictionary, _FLAG)[suffix]] = MEASURE
    overflow = np.isinf(point) | np.isinf(comma) | (typed & np.isnan(point))
    kind[overflow], point[overflow], comma[overflow] = MISSING, np.nan, np.nan
    kind[0] = EMPTY
    return Words(texts, kind, point, comma, suffix, coded.dictionary.to_pylist())


def _undress(texts: pa.Array, among: IntArray) -> tuple[IntArray, pa.Array, FloatArray, pa.Array]:
    """Take signs, currencies, flags and footnote marks off numbers."""
    among = among[matches(texts.take(among), r"^\D{0,8}[0-9０-９].{0,48}$")]
    plain = texts.take(among)
    if not pc.all(pc.string_is_ascii(plain), min_count=0).as_py():
        plain = pc.replace_substring_regex(plain, " ?[⁰¹²³⁴-⁹⁽⁾]+$", "")
        plain = pc.utf8_normalize(plain, "NFKC")
        plain = pc.replace_substring_regex(plain, "[−–‒‐]", "-")
        plain = pc.replace_substring(plain, "’", "'")
    fits = matches(plain, _DRESSED)
    parts = pc.extract_regex(plain.filter(fits), _DRESSED)
    marks = [parts.field(name) for name in ("open", "sign", "inner", "after", "close")]
    signs = pc.binary_join_element_wise(*marks, pa.scalar("", plain.type))
    sign = np.where(matches(signs, r"^(?:-|\(-?\))$"), -1.0, 1.0)
    sign[~matches(signs, r"^(?:[-+]?|\(-?\))$")] = np.nan
    return among[fits], parts.field("core"), sign, pc.utf8_trim_whitespace(parts.field("suffix"))


def _both_ways(cores: pa.Array) -> tuple[FloatArray, FloatArray]:
    return _values(cores, ".", ","), _values(cores, ",", ".")


def _values(cores: pa.Array, decimal: str, thousands: str) -> FloatArray:
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+|[1-9]\d?(?:[{thousands}]\d\d)+,\d{{3}}"
    whole = whole if thousands == "," else whole.rsplit("|", 1)[0]  # lakhs come with commas only
    valid = matches(cores, rf"^-?(?:{whole})(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?$")
    digits = cores.filter(valid)
    if matches(digits, f"[{thousands} ']").any():
        for mark in (thousands, " ", "'"):
            digits = pc.replace_substring(digits, mark, "")
    values = np.full(len(cores), np.nan)
    values[valid] = pc.cast(pc.replace_substring(digits, decimal, "."), pa.float64()).to_numpy()
    return values
