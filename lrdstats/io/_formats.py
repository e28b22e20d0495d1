"""Which format a file has."""

from lrdstats._errors import FileError
from lrdstats.io._account import Account
from lrdstats.io._cells import given
from lrdstats.io._delimited import read_delimited
from lrdstats.io._parquet import read_parquet
from lrdstats.io._source import as_utf8
from lrdstats.io._table import Request, Table
from lrdstats.io._workbook import read_workbook


def is_workbook(content: bytes | str) -> bool:
    return isinstance(content, bytes) and content.startswith(b"PK\x03\x04")


def load(content: bytes | str, request: Request, account: Account) -> Table:
    def refuse(kind: str, *names: str) -> None:
        for name in names:
            if (value := getattr(request, name)) is not None:
                raise FileError((given(name, value), f" was given, but the file is {kind}."))

    if isinstance(content, bytes) and is_workbook(content):
        account.facts["format"] = "xlsx workbook"
        refuse("a workbook", "delimiter", "encoding")
        return read_workbook(content, request, account)
    refuse("not an xlsx workbook", "sheet")
    if isinstance(content, bytes) and content.startswith(b"PAR1\x15"):
        account.facts["format"] = "Parquet, whose rows count as lines"
        refuse("Parquet", "delimiter", "encoding", "header")
        return read_parquet(content, request, account)
    text = as_utf8(content, request.encoding)
    account.facts |= {"format": "text", "encoding": text.encoding}
    return read_delimited(text.utf8, request, account)._replace(guessed_encoding=text.is_guess)
