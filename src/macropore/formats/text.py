"""The one way in which text files are read and written."""

import codecs
import re
import unicodedata
from collections.abc import Iterator

from macropore.errors import InputError, Place, quoted
from macropore.formats.files import PathLike, atomic_path, read_bytes
from macropore.notes import warn

MOST_TEXT_MB = 200

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UNREADABLE = "\ufffd"
_LINE_END = re.compile(r"\r\r?\n|\r|\n")
_OTHER_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1256"]
_EAST_ASIAN = ["cp932", "cp949", "cp950", "gb18030"]
# Among ASCII letters, no other code page has a likely meaning for the bytes of these.
_WESTERN_LETTERS = "áàâäåçéëíîóôöúüßÁÂÄÅÇÉËÍÎÓÔÖÚÜ"
_WESTERN_SIGNS = "°µ²·×±‰–—‘’“”„…€§©®\xa0"


def read_text(path: PathLike, most_mb: int = MOST_TEXT_MB, *, has_names: bool = True) -> str:
    """A file's text in any common encoding, with every line ending in a plain newline.

    Doubts about the encoding are reported, unless the file has no names that will be used.
    """
    try:
        text = _decode(read_bytes(path, most_mb), str(path), has_names)
    except UnicodeDecodeError:
        raise InputError.at(path, "the text is damaged or cut off; save it as UTF-8") from None
    text = text.rstrip("\x1a\0")  # DOS ends a file with Ctrl-Z
    if "\0" in text:
        raise InputError.at(path, "this is not a text file")
    return normalised(_LINE_END.sub("\n", text))


def normalised(text: str) -> str:
    """Without invisible marks, and with each accented letter as one character."""
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\u200b", ""))


def _decode(data: bytes, source: str, has_names: bool) -> str:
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
        text = data.decode("utf-8", errors="replace")

    # Read as a code page, UTF-8 with a stray byte would have all its other accents garbled.
    stray = text.count(_UNREADABLE)
    sound = len(text) - len(text.encode("ascii", errors="ignore")) - stray
    if sound >= stray or data.startswith(codecs.BOM_UTF8):
        if has_names:
            _refuse_stray_byte(text, source)
        return text
    encoding = _likely_code_page(data)
    text = data.decode(encoding, errors="replace")
    if has_names:
        _warn_of_guess(text, encoding, source)
    return text


def _refuse_stray_byte(text: str, source: str) -> None:
    number, line = next(each for each in _numbered(text) if _UNREADABLE in each[1])
    near = line[max(line.index(_UNREADABLE) - 15, 0) :].replace(_UNREADABLE, "?")
    raise InputError.at(
        Place.of(source).at(row=number),
        f"the file is partly UTF-8, but not at {quoted(near)}; "
        "type that again, and save the file as UTF-8",
    )


def _warn_of_guess(text: str, encoding: str, source: str) -> None:
    """A file does not say which code page it is in, so a guess that matters is shown."""
    for number, line in _numbered(text):
        for word in () if line.isascii() else re.split(r'[ \t,;"]', line):
            if not (word.isascii() or (encoding == "cp1252" and _is_western(word))):
                warn(
                    Place.of(source).at(row=number),
                    f"the file is not UTF-8, so its encoding was guessed "
                    f"({encoding}), which gives {quoted(word)}; if that is wrong, save it as UTF-8",
                )
                return


def _likely_code_page(data: bytes) -> str:
    # Detection is unreliable on a few accents among numbers, so it is asked only about whole
    # words outside ASCII, which Western languages do not have.
    if foreign := re.search(rb"[\x80-\xff]{4}", data):
        from charset_normalizer import from_bytes

        lines = data[max(foreign.start() - 200, 0) :][:100_000].splitlines()
        words = b"\n".join(line for line in lines if not line.isascii())
        # Pairs of bytes from East Asia would show as capitals and signs in the middle of words.
        alphabetic = not re.search(rb"[\x80-\xff][\x80-\xdb]", words)
        candidates = _OTHER_ALPHABETS if alphabetic else _OTHER_ALPHABETS + _EAST_ASIAN
        if best := from_bytes(words, cp_isolation=candidates).best():
            return best.encoding
    return "cp1252"


def _is_western(word: str) -> bool:
    word = word.replace("m³", "m3")  # elsewhere this byte is more likely a Polish ł
    if re.search(r"[^\0-\x7f]{3}|^[^\0-\x7f]{2}$", word):
        return False
    return all(each.isascii() or each in _WESTERN_LETTERS + _WESTERN_SIGNS for each in word)


def _numbered(text: str) -> Iterator[tuple[int, str]]:
    return enumerate(_LINE_END.split(text), start=1)


def write_text(path: PathLike, text: str, encoding: str = "utf-8", newline: str = "\n") -> None:
    with atomic_path(path) as temporary:
        temporary.write_text(text, encoding=encoding, errors="replace", newline=newline)
