"""The flags that say how to read a file."""

import argparse

# The parameters of `read_table` that have a flag.
READING = (
    *("columns", "time", "na_values", "real_values", "dayfirst"),
    *("decimal", "delimiter", "encoding", "header", "sheet"),
    *("group", "transpose", "stack_months", "skip_rows", "max_rows"),
    *("date_format", "duplicates"),
)


def add_file_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "reading the file", "All is detected unless given. Positions and lines count from 1."
    )
    add = group.add_argument
    add(
        "--column",
        dest="columns",
        action="append",
        metavar="NAME",
        help="a name or position; repeatable (default: every column of measurements)",
    )
    add = group.add_mutually_exclusive_group().add_argument
    add("--time", action="append", metavar="NAME", help="the time column; repeat for year, month")
    add("--no-time", dest="time", action="store_const", const=False, help="keep the file's order")
    add = group.add_argument
    add(
        "--na-values",
        action="append",
        metavar="LIST",
        help="missing values, such as -99.99,gap; for one column, such as height=99",
    )
    add("--real-values", action="append", metavar="LIST", help="numbers that only look missing")
    add("--date-format", metavar="FORMAT", help="as for strptime, such as %%y.%%m.%%d")
    add(
        "--duplicates",
        choices=("raise", "mean", "first", "last"),
        help="what becomes of rows with the same time (default: raise)",
    )
    add("--every", choices=("day", "month", "year"), help="test the means of these periods")
    add("--decimal", metavar="MARK", help="the decimal mark: a point or a comma")
    add("--delimiter", metavar="MARK", help="one character, tab or space")
    add("--encoding", metavar="NAME", help="such as cp1251")
    add("--sheet", metavar="NAME", help="a workbook's sheet, by name or position")
    add("--group", action="append", metavar="NAME", help="the column that names each row's series")
    add("--stack-months", action="store_const", const=True, help="years by months as one series")
    add("--skip-rows", type=int, metavar="N", help="lines at the top to pass over")
    add("--max-rows", type=int, metavar="N", help="the most rows of data to read")
    add = group.add_mutually_exclusive_group().add_argument
    add("--transpose", action="store_const", const=True, help="time runs across")
    add("--no-transpose", dest="transpose", action="store_const", const=False, help="it runs down")
    add = group.add_mutually_exclusive_group().add_argument
    add("--header", type=int, metavar="LINE", help="the line of the column names")
    add("--no-header", dest="header", action="store_const", const=False, help="there is none")
    add = group.add_mutually_exclusive_group().add_argument
    add("--dayfirst", action="store_const", const=True, help="01/02/2024 is in February")
    add("--monthfirst", dest="dayfirst", action="store_const", const=False, help="it is in January")
