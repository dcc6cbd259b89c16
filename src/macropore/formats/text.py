"""The one way in which text files are read and written."""

import codecs
import re
import unicodedata

from macropore.errors import InputError
from macropore.formats.files import PathLike, atomic_path, read_bytes

MOST_TEXT_MB = 200

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "cp950", "gb18030"]


def read_text(path: PathLike, most_mb: int = MOST_TEXT_MB) -> str:
    """A file's text in any common encoding, with every line ending in a plain newline."""
    try:
        text = decode(read_bytes(path, most_mb))
    except UnicodeDecodeError:
        raise InputError(f"{path}: the text is damaged or cut off; save it as UTF-8") from None
    text = text.rstrip("\x1a\0")  # DOS ends a file with Ctrl-Z
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    text = text.replace("\ufeff", "").replace("\u200b", "")
    return unicodedata.normalize("NFC", re.sub(r"\r\r?\n|\r", "\n", text))


def decode(data: bytes) -> str:
    """Unicode if the bytes are that; otherwise a Windows code page."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:400]
    for encoding, high, low in (
        ("utf-16-le", head[1::2], head[::2]),
        ("utf-16-be", head[::2], head[1::2]),
    ):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return data.decode(encoding)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return _decode_code_page(data)


def _decode_code_page(data: bytes) -> str:
    # Detection is unreliable on a few accents among numbers, so it is asked only about whole
    # words outside ASCII, which Western languages do not have.
    if foreign := re.search(rb"[\x80-\xff]{4}", data):
        from charset_normalizer import from_bytes

        lines = data[max(foreign.start() - 200, 0) :][:100_000].splitlines()
        words = b"\n".join(line for line in lines if not line.isascii())
        if best := from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best():
            return data.decode(best.encoding, errors="replace")
    return data.decode("cp1252", errors="replace")


def write_text(path: PathLike, text: str, encoding: str = "utf-8", newline: str = "\n") -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding=encoding, errors="replace", newline=newline)
