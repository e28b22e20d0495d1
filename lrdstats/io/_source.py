"""From a path or an open file to bytes, and from bytes to text."""

import codecs
import os
import re
from typing import IO

from lrdstats._checks.limits import check_limit
from lrdstats._errors import LRDStatsError, WrongTypeError

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

FILE_BYTES = 500_000_000
TOO_LARGE = "Split the file, or load it with pandas and pass the frame to an estimator."

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8",
}
_UNSUPPORTED = {
    (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"): "is compressed. Unpack it first.",
    (b"\xd0\xcf\x11\xe0",): "is an old or encrypted Office file. Save it as xlsx or CSV.",
    (b"%PDF", b"\x89HDF", b"CDF\x01", b"CDF\x02"): "is not a table in text. Export it as CSV.",
}
_STRAY_BYTES = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}


def load(source: Source) -> bytes | str:
    if isinstance(source, str | os.PathLike):
        if re.match(r"[A-Za-z][\w+.-]+://", os.fsdecode(source)):
            raise LRDStatsError("URLs are not read. Download the file, and give its path.")
        with open(os.path.expanduser(source), "rb") as file:
            check_limit("The file's size", os.fstat(file.fileno()).st_size, FILE_BYTES, TOO_LARGE)
            return load(file)
    if not hasattr(source, "read"):
        raise WrongTypeError(f"path must be a path or an open file; got {type(source).__name__}.")
    chunks: list[bytes | str] = []
    size = 0
    try:
        # In pieces: a pipe has no size to ask for, and may give less than was asked.
        while chunk := source.read(1 << 24):
            chunks.append(chunk)
            size += len(chunk)
            check_limit("The size read so far", size, FILE_BYTES, TOO_LARGE)
    except UnicodeError as error:
        raise LRDStatsError(
            "The file was opened with the wrong encoding. Open it in binary mode, or give its path."
        ) from error
    text = "".join(chunk for chunk in chunks if isinstance(chunk, str))
    return text or b"".join(chunk for chunk in chunks if isinstance(chunk, bytes))


def decode(data: bytes, encoding: str | None) -> tuple[str, bool]:
    """The text, and whether its code page is a guess."""
    for signatures, advice in _UNSUPPORTED.items():
        if data.startswith(signatures):
            raise LRDStatsError(f"The file {advice}")
    encoding = encoding or _evident_encoding(data)
    try:
        return data.decode(encoding or "utf-8"), False
    except LookupError:
        raise LRDStatsError(f'encoding="{encoding}" is not a known text encoding.') from None
    except UnicodeError as error:
        if encoding:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise LRDStatsError(
                f"Line {line} is not valid {encoding}. "
                'Name the right encoding, such as encoding="cp1252".'
            ) from error
    # Digits and delimiters are alike in all code pages, so a wrong guess can only garble names.
    return data.decode("utf-8", "surrogateescape").translate(_STRAY_BYTES), True


def _evident_encoding(data: bytes) -> str | None:
    for marks, encoding in _MARKS.items():
        if data.startswith(marks):
            return encoding
    even, odd = data[:2000:2], data[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 > low.count(0):
            return encoding
    return None
