"""Working out how a file's bytes are to be read."""

import codecs
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from tagforest.errors import SettingsError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ("cp1252", "cp1250", "iso-8859-2", "cp1253", "iso-8859-7", "cp1251", "koi8-r", "cp1254", "cp1257")
_HIGH_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_CONTROL = re.compile("[\x80-\x9f\u2500-\u25a0]")  # and the boxes that KOI8 has in place of punctuation
_META_CHARSET = re.compile(rb"<meta[^<>]*charset=[\"']?([\w-]+)", re.IGNORECASE)
_LEAST_KNOWN_SHARE = 0.2
_JUDGED_LINES, _LEAST_LEAD = 300, 0.5

Judge = Callable[[Sequence[str]], float]  # how much some lines look like any language, as a logarithm


def checked_name(name: str) -> str:
    """Return an encoding's canonical name, or refuse an unknown one."""
    try:
        "".encode(name)
        return codecs.lookup(name).name
    except LookupError:
        raise SettingsError(f"unknown encoding {name!r}; try one like utf-8, cp1252 or iso-8859-2") from None


def marked_encoding(start: bytes) -> str | None:
    """Return the encoding that a byte-order mark declares, if there is one."""
    return next((encoding for mark, encoding in _MARKS.items() if start.startswith(mark)), None)


def unmarked_encoding(start: bytes) -> str:
    """Tell UTF-16 from UTF-8 by the zero bytes that go with its spaces, tabs and line ends."""
    sample = start[:4096]
    separators = [at for at, byte in enumerate(sample) if byte in b" \t\n"]
    for encoding, parity, side in (("utf-16-le", 0, 1), ("utf-16-be", 1, -1)):  # the zero comes after, or before
        paired = sum(at % 2 == parity and sample[at + side : at + side + 1] == b"\0" for at in separators)
        if paired >= 2 and paired > 0.8 * len(separators):
            return encoding
    return "utf-8"


def stated_in_page(start: bytes, sample: bytes) -> str | None:
    """Return the encoding that an HTML page names for itself, if the sample can be read in it."""
    if not (found := _META_CHARSET.search(start[:4096])):
        return None
    try:
        encoding = checked_name(found[1].decode())
        encoding = "cp1252" if encoding in ("iso8859-1", "ascii") else encoding  # as browsers read it
        codecs.getincrementaldecoder(encoding)().decode(sample)
    except (SettingsError, UnicodeError):
        return None
    return None if encoding.startswith("utf") else encoding


def code_page(sample: bytes, known_words: Iterable[str] | Judge) -> str | None:
    """Return the code page under which the sample's accented words are known words, if that leaves no doubt.

    Bytes alone cannot tell code pages apart, so without known words there is no answer.
    """
    words = {word for word in _HIGH_WORD.findall(sample) if not word.isascii()}
    if any(_is_utf_8(word) and len(word) > 3 for word in words):
        return None  # UTF-8 with a stray byte
    if callable(known_words):
        return _likeliest_code_page(sample, known_words)
    known = {word.lower() for word in known_words}
    if not known:
        return None
    alphabet = set("".join(known))
    readings: dict[str, tuple[int, int, str]] = {}
    for encoding in _CODE_PAGES:
        try:
            text = b" ".join(sorted(words)).decode(encoding).lower()
        except UnicodeDecodeError:
            continue
        hits = sum(word in known for word in re.findall(r"\w+", text) if not word.isascii())
        strange = sum(letter not in alphabet and not "\u2010" <= letter <= "\u2026" for letter in text.replace(" ", ""))
        readings.setdefault(text, (hits, -strange, encoding))
    ranked = [*sorted(readings.values(), key=lambda reading: reading[:2], reverse=True), (0, 0, "")]
    best_hits, _, best_encoding = ranked[0]
    has_no_tie = ranked[0][:2] > ranked[1][:2]
    is_clear = best_hits > 0 and best_hits >= _LEAST_KNOWN_SHARE * len(words) and has_no_tie
    return best_encoding if is_clear else None


def _likeliest_code_page(sample: bytes, judge: Judge) -> str | None:
    """With no model to go by, each line may be in another language."""
    stretches = re.findall(rb"[^\n\x80-\xff]{0,100}[\x80-\xff][^\n]{0,300}", sample[: 1 << 16])[:_JUDGED_LINES]
    readings: dict[tuple[str, ...], str] = {}
    for encoding in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            sample.decode(encoding)
            if not _CONTROL.search("".join(lines := tuple(stretch.decode(encoding) for stretch in stretches))):
                readings.setdefault(lines, encoding)
    ranked = sorted(((judge(lines), encoding) for lines, encoding in readings.items()), reverse=True)
    return ranked[0][1] if ranked and all(score + _LEAST_LEAD < ranked[0][0] for score, _ in ranked[1:]) else None


def _is_utf_8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data
