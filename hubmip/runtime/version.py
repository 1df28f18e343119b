"""Which hubmip this is, for comparing it with that of a cluster's worker."""

import hashlib
import sys
from functools import cache
from pathlib import Path


def version() -> str:
    """The number alone would not tell two commits apart."""
    return f"{sys.modules['hubmip'].__version__} (source {_source_digest()})"


@cache
def _source_digest() -> str:
    """The same on every system, whatever its line ends and its order of files."""
    sources = (path.read_bytes() for path in Path(__file__).parents[1].rglob("[a-z_]*.py"))
    joined = b"".join(sorted(source.replace(b"\r\n", b"\n") for source in sources))
    return hashlib.sha256(joined).hexdigest()[:8]
