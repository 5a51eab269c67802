"""Bytes to text."""

import codecs
import re
import unicodedata

from episieve.errors import InputError
from episieve.text.words import quoted

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# The letters that each code page is used for. A few place names are too little for statistical detection.
_WESTERN = "àáâãäåæçèéêëíîïñóôõöøùúûüßœ"
_LATIN_PAGES = {
    "cp1252": _WESTERN + "ìò",
    "cp1250": "áâäăąćçčďđéęěíîĺľłńňóôöőŕřśşšţťúůüűýźżž",
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
}
_SIGNS = "\xa0–—’°µ€©"
_WINDOWS_PAGES = {"euc_kr": "cp949", "shift_jis": "cp932", "big5": "cp950"}  # supersets of the keys
_FEWEST_BYTES = 12  # with fewer, Chinese text cannot be told from Korean


def decode(data: bytes, source: str, encoding: str | None, warnings: list[str]) -> tuple[str, str]:
    """The text and its encoding. A code page cannot be known for sure, so choosing one adds a warning."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), encoding)
    if encoding is None and data[:2000].count(0) > len(data[:2000]) / 4:
        encoding = "utf-16-le" if data[1:2000:2].count(0) > data[:2000:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeError as error:
        if encoding is not None:
            raise InputError(f"{source} is not {encoding} text ({error}). Name its encoding with --encoding.") from None
        found = re.finditer(rb"[A-Za-z\x80-\xff]+", data)
        words = list(dict.fromkeys(word for match in found if not (word := match[0][:100]).isascii()))[:500]
        if sum(_is_utf8(word) for word in words) >= len(words) / 2:
            row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{source}, row {row}: a byte is not UTF-8, though the other text is. Mend the row, or use --encoding."
            ) from None
        encoding = _code_page(words, data, source)
        text = data.decode(encoding, errors="replace")
        warnings.append(
            f"{source} is not UTF-8 and was read as {encoding}, which gives "
            f"{quoted(words[0].decode(encoding, errors='replace'))}. If that is wrong, use --encoding."
        )
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        row = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(
            f"{source} is not a text table, a workbook or a Parquet file: row {row} holds a zero byte. "
            "If it is text, mend the row or use --encoding."
        )
    return unicodedata.normalize("NFC", text), (encoding or "utf-8").removesuffix("-sig")


def _is_utf8(word: bytes) -> bool:
    return "\ufffd" not in word.decode(errors="replace")


def _code_page(words: list[bytes], data: bytes, source: str) -> str:
    if sum(re.search(rb"[\x80-\xff]{4}", word) is not None for word in words) <= len(words) / 4:
        return min(_LATIN_PAGES, key=lambda page: sum(_oddities(word, page) for word in words))
    import chardetng_py

    # Whole cells, since the second byte of a character may be any sign.
    cells = dict.fromkeys(cell for cell in re.split(rb"[\t\r\n,;\"]", data[:1_000_000]) if not cell.isascii())
    text = b" ".join(list(cells)[:500] or words)
    page = codecs.lookup(chardetng_py.detect(text)).name
    korean, chinese = (text.decode(each, errors="replace") for each in ("cp949", "gbk"))
    if page in ("euc_kr", "cp949") and "\ufffd" not in chinese and sum(byte > 127 for byte in text) < _FEWEST_BYTES:
        raise InputError(
            f"{source}: cannot tell the text's encoding. Use --encoding cp949 if it says {quoted(korean)}, or "
            f"--encoding gbk if {quoted(chinese)}. Else name its encoding, or save it as UTF-8."
        )
    if page in _LATIN_PAGES:
        raise InputError(f"{source}: cannot tell the text's encoding. Name it with --encoding, or save it as UTF-8.")
    return _WINDOWS_PAGES.get(page, page)


def _oddities(word: bytes, page: str) -> int:
    text = word.decode(page, errors="replace")
    strange = sum(not letter.isascii() and letter.lower() not in _LATIN_PAGES[page] + _SIGNS for letter in text)
    inner_signs = len(re.findall(r"\w[–—°€©]\w", text))
    rare = sum(letter in "źŕĺťď" for letter in text.lower())
    return 3 * strange + rare + 2 * inner_signs + 2 * (not (text.isupper() or text[1:] == text[1:].lower()))
