"""Running HiGHS on one core. It takes a while to import, so only the code that needs it imports this file."""

import highspy


def new_model() -> highspy.Highs:
    """Return a model, which only one thread at a time may use."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    return highs


def run(highs: highspy.Highs, seconds: float) -> None:
    highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.0))  # it counts all runs together
    highs.resetGlobalScheduler(True)  # this thread's, which refuses another number of cores than its last user's
    highs.run()
    highs.resetGlobalScheduler(True)
