"""From a path or an open file to its bytes, unpacked, and from those to UTF-8."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any, NamedTuple

from lrdstats._checks.limits import check_limit
from lrdstats._errors import FileError, LRDStatsError, WrongTypeError
from lrdstats.io._cells import given

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

MOST_BYTES = 1_000_000_000
MOST_CELLS = 100_000_000
TOO_LARGE = "Split the file, or load it with pandas and pass the frame to an estimator."

_PACKED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_FOREIGN = {
    rb"\xd0\xcf\x11\xe0": "an old Office file, such as xls",
    rb"%PDF": "a PDF",
    rb"\x89HDF|CDF[\x01\x02\x05]": "HDF5 or netCDF, which xarray opens",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|\x1f\x8b": "compressed in a way that is not read",
    rb"(?s).{257}ustar[\0 ]": "a tar archive",
}
_STRAY_BYTES = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}


def content_of(source: Source) -> bytes | str:
    if isinstance(source, str | os.PathLike):
        if re.match(r"[A-Za-z][\w+.-]+://", os.fsdecode(source)):
            raise FileError("URLs are not read.", remedy="Download the file, and give its path.")
        with open(os.path.expanduser(source), "rb") as file:
            size = os.fstat(file.fileno()).st_size
            check_limit("The file's size", size, MOST_BYTES, TOO_LARGE)
            return _unpacked(_drain(file, size))
    if not hasattr(source, "read"):
        raise WrongTypeError(f"path must be a path or an open file; got {type(source).__name__}.")
    try:
        content = _drain(source)
    except UnicodeError as error:
        raise FileError(
            "The file is open in the wrong encoding.", remedy="Use binary mode."
        ) from error
    return content if isinstance(content, str) else _unpacked(content)


class Decoded(NamedTuple):
    utf8: bytes
    encoding: str  # What the file was in.
    is_guess: bool = False


def as_utf8(data: bytes | str, encoding: str | None) -> Decoded:
    if isinstance(data, str):
        return Decoded(data.encode(errors="replace"), "that of the open file")
    for start, kind in _FOREIGN.items():
        if re.match(start, data):
            raise FileError(f"The file is {kind}.", remedy="Unpack it, or save it as CSV.")
    if not encoding and data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif not encoding and data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif not encoding and data[:2000].count(0) > len(data[:2000]) / 4:
        encoding = "utf-16-be" if data[:2000:2].count(0) > data[1:2000:2].count(0) else "utf-16-le"
    try:
        if encoding:
            return Decoded(data.decode(encoding).encode(errors="replace"), encoding)
        if not data.isascii():
            data.decode()
        return Decoded(data, "utf-8")
    except LookupError:
        raise FileError((given("encoding", encoding), " is not a text encoding.")) from None
    except UnicodeError as error:
        if encoding:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            advice = "Name the right encoding, or leave the option out."
            raise FileError(f"Line {line} is not valid {encoding}.", remedy=advice) from error
    # Digits and delimiters are alike in all code pages, so a wrong guess can only garble names.
    text = data.decode("utf-8", "surrogateescape")
    text = re.sub("[\udc80-\udcff]", lambda stray: _STRAY_BYTES[ord(stray[0])], text)
    return Decoded(text.encode(), "cp1252, a guess", True)


@contextmanager
def reading(kind: str) -> Iterator[None]:
    try:
        yield
    except (LRDStatsError, MemoryError):
        raise
    except Exception as error:  # Damaged files surface as almost any type in these parsers.
        raise FileError(f"The file is damaged, or is not {kind}.") from error


def _drain(file: Any, expected: int = 0) -> Any:
    # In pieces: a pipe has no size to ask for, and may give less than was asked.
    pieces, size = [file.read(expected or 1 << 24)], 0
    while pieces[-1]:
        check_limit("The size read so far", size := size + len(pieces[-1]), MOST_BYTES, TOO_LARGE)
        pieces.append(file.read(1 << 24))
    return ("" if isinstance(pieces[0], str) else b"").join(pieces[:-1])


def _unpacked(data: bytes) -> bytes:
    """What a compressed file or an archive of one file holds. A workbook stays as it is."""
    for start, opener in _PACKED.items():
        if re.match(start, data):
            with reading("compressed as it claims"), opener(io.BytesIO(data)) as file:
                return bytes(_drain(file))
    if not data.startswith(b"PK\x03\x04"):
        return data
    with reading("a zip archive or a workbook"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [n for n in archive.namelist() if not re.search(r"/$|^__MACOSX/|\.DS_Store$", n)]
        if "[Content_Types].xml" in names:
            return data
        if "mimetype" in names:
            raise FileError("The file is an OpenDocument.", remedy="Save it as xlsx or CSV.")
        if len(names) != 1:
            problem = f"The zip archive holds {len(names)} files."
            raise FileError(problem, remedy="Unpack it, and give the path of one.")
        with archive.open(names[0]) as file:
            return bytes(_drain(file))
