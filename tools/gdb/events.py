"""Going to a numbered event of a seeded run. GDB reads this after baton.py, into one namespace.

Any stop changes the rest of a run, so the only way to an event is to run to it from boot.
"""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Iterator, List, Optional

import gdb

if TYPE_CHECKING:
    from baton import Session, command, kernel_variable, text_of

RESTART_SECONDS = 30
EVENT_NAMES = {
    "R": "a switch to", "S": "leaving the CPU:", "Z": "a sleep on", "W": "a wakeup on",
    "F": "a fork of", "E": "an exec of", "X": "an exit", "C": "a call of", "c": "a return",
    "D": "a disk", "d": "the disk is done", "L": "contention for", "!": "a report:",
    "P": "a forced switch", "M": "a page fault on a", "V": "an eviction from a", "K": "a commit",
}


def trace_variable(name: str) -> gdb.Value:
    return gdb.parse_and_eval(f"'debug/trace.c'::{name}")


def recent_events(cpu: int) -> Iterator[gdb.Value]:
    """What is left in a CPU's ring, the latest first."""
    ring, capacity = trace_variable("rings")[cpu], int(trace_variable("capacity"))
    recorded = int(ring["recorded"])
    for index in reversed(range(max(0, recorded - capacity), recorded)):
        yield ring["events"][index % capacity]


def run_to_event(number: int) -> gdb.Value:
    """Runs a new machine to the event that it was told of, past the user's own breakpoints."""
    enabled = [point for point in gdb.breakpoints() if point.enabled]
    for point in enabled:
        point.enabled = False
    stop = gdb.Breakpoint("*event_reached", internal=True)
    stop.silent = True
    try:
        gdb.execute("continue", to_string=True)
    except gdb.error:
        pass  # the machine has gone, which is reported below
    finally:
        arrived = stop.hit_count > 0
        stop.delete()
        for point in enabled:
            point.enabled = True
    if not arrived:
        raise gdb.GdbError(f"the run did not reach event {number}")

    cpu = gdb.selected_thread().num - 1
    event = next(recent_events(cpu))
    what = f"{EVENT_NAMES[chr(int(event['kind']))]} {text_of(event['text'])}".strip()
    print(f"event {int(event['number'])}, on cpu{cpu}, pid {int(event['pid'])}: {what}")
    frame = gdb.newest_frame()
    while frame.find_sal().symtab.filename.endswith("debug/trace.c"):
        frame = frame.older() or frame
    frame.select()
    gdb.execute("frame")
    proc = kernel_variable("cpus")[cpu]["proc"]
    if proc:
        print(f"For the program's variables: baton user {text_of(proc['main']['program'])}")
    return event


def connect() -> Optional[gdb.Value]:
    gdb.execute(f"target remote 127.0.0.1:{Session.port}")
    path = Path((gdb.execute("monitor info name", to_string=True) or "").strip())
    Session.stop_file = path if path.is_file() else None  # None if QEMU was started by hand
    if Session.stop_file:
        Session.files = Path(f"{path}.files").read_text().splitlines()
        loaded = Path(gdb.current_progspace().filename or "")
        if Path(Session.files[0]).resolve() != loaded.resolve():
            gdb.execute(f'file "{Session.files[0]}"', to_string=True)  # as under CHECK
    number = int(path.read_text()) if Session.stop_file else 0
    at_power_on = int(gdb.newest_frame().pc()) == 0xFFF0
    return run_to_event(number) if number and at_power_on else None


@command("attach", 1, 1)
def attach(words: List[str]) -> None:
    """Attach to make qemu-gdb, and run to its STOP if it has one. `make gdb` does this.
    Usage: baton attach PORT"""
    Session.port = words[0]
    connect()


def previous_switch() -> gdb.Value:
    now = int(trace_variable("last_event"))
    if gdb.newest_frame().name() == "event_reached":
        now -= 1
    switches = []
    for cpu in range(int(kernel_variable("ncpu"))):
        for event in recent_events(cpu):
            if int(event["kind"]) == ord("R") and int(event["number"]) <= now:
                switches.append(event)
                break
    if not switches:
        raise gdb.GdbError("there is no switch before this")
    return max(switches, key=lambda event: int(event["number"]))


def restart(stop_file: Path, number: int) -> None:
    stop_file.write_text(f"again {number}")
    gdb.execute("kill", to_string=True)
    # Until the launcher has acknowledged, the old QEMU may still be the one that is listening.
    deadline = time.monotonic() + RESTART_SECONDS
    while stop_file.read_text() != str(number):
        if time.monotonic() > deadline:
            raise gdb.GdbError("make qemu-gdb did not start the machine again")
        time.sleep(0.01)


@command("back")
def go_back(_words: List[str]) -> None:
    """Go to the switch before this moment, by running a seeded machine again.
    Usage: baton back"""
    if not Session.stop_file or not kernel_variable("boot")["repeatable"]:
        raise gdb.GdbError("only a run with a SEED can be repeated")
    switch = previous_switch()
    number, cycles = int(switch["number"]), int(switch["cycles"])
    restart(Session.stop_file, number)
    event = connect()
    if event is not None and int(event["cycles"]) != cycles:
        print("That is the undisturbed run's event; your earlier stops had changed yours.")
