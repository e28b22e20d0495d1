"""Which format a file has."""

from lrdstats._errors import FileError
from lrdstats.io._cells import given
from lrdstats.io._delimited import read_delimited
from lrdstats.io._parquet import read_parquet
from lrdstats.io._source import Source, as_utf8, content_of
from lrdstats.io._table import Request, Table
from lrdstats.io._workbook import read_workbook


def load(source: Source, request: Request, notes: list[str]) -> Table:
    def refuse(kind: str, *names: str) -> None:
        for name in names:
            if (value := getattr(request, name)) is not None:
                raise FileError((given(name, value), f" was given, but the file is {kind}."))

    content = content_of(source)
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        refuse("a workbook", "delimiter", "encoding")
        return read_workbook(content, request, notes)
    refuse("not an xlsx workbook", "sheet")
    if isinstance(content, bytes) and content.startswith(b"PAR1\x15"):
        refuse("Parquet", "delimiter", "encoding", "header")
        return read_parquet(content, request)
    content, guessed = as_utf8(content, request.encoding)
    return read_delimited(content, request, notes)._replace(guessed_encoding=guessed)
