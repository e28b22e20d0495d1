"""``--preview``: how the file is read, and its first rows."""

import textwrap
from argparse import Namespace

import pandas as pd

from lrdstats._cli.averaging import averaged
from lrdstats._cli.console import Console
from lrdstats._cli.loading import read_file
from lrdstats.io._cells import printable
from lrdstats.io._refusal import UnreadableError

_ROWS, _SERIES = 5, 8  # That are shown.


def preview(options: Namespace, console: Console) -> None:
    """A file that is refused is shown as far as it was read, and the refusal follows."""
    try:
        frame = read_file(options, console)
    except UnreadableError as error:
        console.write(f"{error.reading}\n" if error.reading else "")
        raise
    console.write(f"{frame.attrs['reading']}\n")
    frame.attrs = {}
    frame = averaged(frame, options, console)
    first = frame.iloc[:_ROWS, :_SERIES].rename(columns=printable)
    first.index = pd.Index([printable(label) for label in first.index.astype(str)])
    title = "The first rows" + f", of the first {_SERIES} series" * (frame.shape[1] > _SERIES)
    table = first.to_string(float_format="{:.10g}".format)
    console.write(f"{title}\n{textwrap.indent(table, '  ')}\n")
