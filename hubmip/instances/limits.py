"""The largest input that hubmip accepts."""

from hubmip.errors import InputError

MOST_NODES = 10_000
LARGEST_NUMBER = 1e30  # keeps every sum of products of a factor, a flow and a distance finite
LARGEST_FILE = 2 * 2**30  # bytes of text, or of unpacked arrays
LARGEST_WORKBOOK = 512 * 2**20  # unpacked bytes
LARGEST_UNPACKED = 512 * 2**20  # of a file in an archive, unless it is a long table
MOST_PLACES = 2_000_000  # in a list of links or pairs, before the nodes are chosen
MOST_ROWS = 500_000_000  # of Parquet, which can hold any number in a few bytes
MOST_CELLS = 25_000_000  # in the used range of a sheet


def check_node_count(n: float, where: str, advice: str = "") -> None:
    if n > MOST_NODES:
        raise InputError(
            f"{where} has {n:,.0f} nodes, and hubmip takes at most {MOST_NODES:,}{advice}."
        )


def check_place_count(n: int, where: str) -> None:
    if n > MOST_PLACES:
        raise InputError(f"{where} names over {MOST_PLACES:,} places, the most that hubmip reads.")


def check_row_count(n: int, where: str) -> None:
    if n > MOST_ROWS:
        raise InputError(f"{where} has {n:,} rows, and hubmip reads at most {MOST_ROWS:,}.")


def too_large(limit: int, where: str) -> InputError:
    return InputError(
        f"{where} unpacks to over {limit // 2**20:,} MiB, the most for a file of its kind."
    )


def check_size(size: int, limit: int, where: str) -> None:
    if size > limit:
        raise InputError(
            f"{where} holds {size / 2**20:,.0f} MiB of data, and hubmip reads at most "
            f"{limit // 2**20:,} MiB from a file of this kind."
        )


def check_extent(height: int, width: int, where: str) -> None:
    if height * width > MOST_CELLS:
        raise InputError(
            f"{where} reaches over {height:,} rows and {width:,} columns, and hubmip reads at most "
            f"{MOST_CELLS:,} cells of a sheet: delete stray cells, or save the table as CSV."
        )
