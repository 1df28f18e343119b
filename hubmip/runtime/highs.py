"""Running HiGHS, with no trace left for the caller's own use of it."""

import highspy


def run_highs(highs: highspy.Highs, threads: int = 1) -> None:
    """HiGHS keeps a pool for each calling thread, and fails a run that asks for another size.

    So the pool is dropped before and after, which takes a microsecond.
    """
    highs.setOptionValue("threads", threads)
    highspy.Highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highspy.Highs.resetGlobalScheduler(True)
