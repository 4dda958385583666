"""From a text file's bytes to its text."""

import codecs
import re
from contextlib import suppress

from ..errors import InputError
from ..utils.suggestions import offer
from .issues import Code, Issue, Where

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    "\ufeff".encode("gb18030"): "gb18030",
}
CODE_PAGES = ["gb18030", "cp932", "cp949", "cp950", "cp874", *(f"cp125{k}" for k in range(9))]
SAMPLE = 200_000  # bytes: enough to guess from


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, list[Issue]]:
    """Unicode is recognised. A code page is not marked, so unless it is given it is guessed, and that is said."""
    codec, guess = _unicode(data), None
    if codec is None and encoding is None:
        guess = _guess(data)
    codec = codec or encoding or guess or "utf-8"
    try:
        text = data.decode(codec)
    except LookupError:
        raise InputError(f"there is no encoding called {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{name}, row {line}: not {codec} text; save it as CSV UTF-8 or XLSX") from None
    if len(re.findall(r"[\x00-\x08\x0e-\x1a]", text[:2000])) > max(len(text[:2000]) / 20, 10):
        raise InputError(f"{name} is damaged, or is neither text nor a workbook: save it again as CSV or XLSX")
    issues = []
    if guess and (word := re.search(r"\w{0,20}[^\x00-\x7f\s]\w{0,20}", text)):
        mend = f"save it as CSV UTF-8, or give {offer('encoding', 'NAME')}"
        issues.append(
            Issue(Code.GUESSED_ENCODING, Where(name), detail=f"{guess}, it has {word[0]!r}. If that is wrong, {mend}")
        )
    return text.removeprefix("\ufeff").removesuffix("\x1a"), issues


def _unicode(data: bytes) -> str | None:
    for mark, codec in MARKS.items():
        if data.startswith(mark):
            return codec
    head = data[:1000]
    if head.count(0) > len(head) / 5:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None if _try(data, "utf-8") is None else "utf-8"


def _try(data: bytes, codec: str) -> str | None:
    with suppress(UnicodeDecodeError):
        return data.decode(codec)
    return None


def _guess(data: bytes) -> str | None:
    """A table has too few words for a detector, so the two commonest cases are tried first."""
    lenient = re.sub(r"[\x00-\x7f]+", "", data.decode("utf-8", "replace"))
    if 4 * lenient.count("\ufffd") <= len(lenient):
        return None  # UTF-8 with stray bytes, which no code page would read rightly
    if chinese := _try(data, "gb18030"):
        signs = [sign.encode("gb18030") for sign in re.sub(r"[\x00-\x7f]+", "", chinese)[:SAMPLE]]
        everyday = sum(0xA1 <= sign[0] <= 0xD7 and sign[1] >= 0xA1 for sign in signs)  # GB 2312, level 1
        if everyday > 0.6 * len(signs):
            return "gb18030"
    if (western := _try(data, "cp1252")) and not re.search(r"[^\x00-\x7f]{4}|[£¥³¹¿][a-zà-ÿ]", western):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(word for word in re.split(rb"[\x00-\x3f]+", data) if not word.isascii())
    matches = from_bytes(words[:SAMPLE], cp_isolation=CODE_PAGES)
    return next((codec for codec in [*(match.encoding for match in matches), *CODE_PAGES] if _try(data, codec)), None)
