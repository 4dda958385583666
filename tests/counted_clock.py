"""A clock that moves on only as it ticks, so that a search in one thread repeats exactly."""

from paper_repro.solvers.stopping import Clock

real_tick = Clock.tick


def tick(clock, done=0.0):
    clock.ticks = getattr(clock, "ticks", 0) + 1
    return real_tick(clock, done)


def install(assign):
    assign(Clock, "tick", tick)
    assign(Clock, "seconds", property(lambda clock: getattr(clock, "ticks", 0) * 0.005))
