"""What a command tells its caller: messages, and the exit status."""

import codecs
import errno
import os
import sys

from hubmip.errors import printable

OK, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130

_SPELLINGS = {
    **{"χ": "chi", "α": "alpha", "δ": "delta"},
    **{"→": "->", "≤": "<=", "≥": ">=", "×": "x", "±": "+-", "…": "..."},
}


def say(message: str) -> None:
    """Tell the user something on standard error."""
    print(printable(message), file=sys.stderr)


def spell_out_symbols() -> None:
    """Where the output is in a code page that lacks α, as in a pipe on Windows, print "alpha"."""
    codecs.register_error("hubmip-spelling", _spelled)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="hubmip-spelling")


def is_broken_pipe(error: OSError) -> bool:
    """Whether the reader of our output has left, which Windows calls an invalid argument."""
    is_invalid = error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (is_invalid and os.name == "nt")


def _spelled(error: UnicodeError) -> tuple[str, int]:
    """A letter within a word belongs to a label, and is escaped, so that no two labels merge."""
    assert isinstance(error, UnicodeEncodeError)
    text, at = error.object, error.start
    neighbours = text[max(at - 1, 0) : at] + text[at + 1 : at + 2]
    is_in_word = text[at].isalpha() and any(map(str.isalpha, neighbours))
    if text[at] in _SPELLINGS and not is_in_word:
        return _SPELLINGS[text[at]], at + 1
    return text[at].encode("ascii", "backslashreplace").decode(), at + 1
