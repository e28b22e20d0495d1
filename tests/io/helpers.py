from io import BytesIO

from lrdstats.io import read_table


def read(content, **options):
    return read_table(BytesIO(content.encode() if isinstance(content, str) else content), **options)


def lines(header, rows, delimiter=","):
    body = [delimiter.join(map(str, row)) for row in rows]
    return "\n".join([header, *body] if header else body) + "\n"
