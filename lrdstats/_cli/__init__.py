"""The ``lrdstats`` command."""

import os
import sys
import warnings
from collections.abc import Sequence

from lrdstats._cli.console import CommandError, Console
from lrdstats._cli.options import parse
from lrdstats._cli.wording import in_flags
from lrdstats._errors import LRDStatsError, LRDStatsWarning

# The last two are what a shell reports for a program that SIGINT or SIGPIPE ended.
_FAILED, _INTERRUPTED, _PIPE_CLOSED = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        return _run(sys.argv[1:] if argv is None else argv, Console())
    except KeyboardInterrupt:
        return _INTERRUPTED
    except BrokenPipeError:
        return _PIPE_CLOSED
    finally:
        _drop_unwritable_output()


def _run(argv: Sequence[str], console: Console) -> int:
    try:
        options = parse(argv)
        # Only now, so that --help and a mistyped flag do not wait for the numeric stack.
        from lrdstats._cli.command import run

        with warnings.catch_warnings():
            warnings.simplefilter("always", LRDStatsWarning)
            warnings.simplefilter("ignore", DeprecationWarning)  # Not for a user to act on.
            warnings.showwarning = console.show_warning
            return run(options, console)
    except SystemExit:  # From --help and --version.
        return 0
    except BrokenPipeError:
        raise
    except LRDStatsError as error:
        message = in_flags(error.args[0])
    except (CommandError, ImportError) as error:
        message = str(error)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}." if error.filename else str(error)
    except MemoryError:
        message = "Out of memory. Test fewer columns, or a shorter stretch of the file."
    console.tell("error", message)
    return _FAILED


def _drop_unwritable_output() -> None:
    """Keep Python from trying again, and complaining, as it exits."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())
