"""Baton's GDB commands; `help baton` lists them."""

import os
import re
from pathlib import Path
from typing import Callable, Dict, Iterator, List, Optional

import gdb

Action = Callable[[List[str]], None]

KERNEL_BASE = 0x80000000
PAGE_BITS = {0x002: "writable", 0x004: "user"}
PAGE_PRESENT, PAGE_LARGE = 0x001, 0x080
PAGE_SWAPPED = 0x400  # as the swap lab says
PAGE_SIZE, PAGES_SHOWN, PROT_WRITE = 4096, 256, 2


class Session:
    """What the launcher, tools/run/launch.pl, shares with GDB."""
    port = ""
    stop_file: Optional[Path] = None
    files: List[str] = []  # those with the machine's symbols: the kernel, and then the programs


def command(name: str, least: int = 0, most: int = 0) -> Callable[[Action], Action]:
    """Makes a function into `baton NAME`, with its docstring as the help."""

    def register(action: Action) -> Action:
        def invoke(_self: gdb.Command, text: str, _from_tty: bool) -> None:
            words = gdb.string_to_argv(text)
            if not least <= len(words) <= most:
                raise gdb.GdbError(f"wrong arguments; see: help baton {name}")
            try:
                action(words)
            except gdb.MemoryError:
                raise gdb.GdbError("the kernel is not running yet; try: break main") from None

        help_text = "\n".join(line.strip() for line in (action.__doc__ or "").splitlines())
        kind = type(name, (gdb.Command,), {"__doc__": help_text, "invoke": invoke})
        kind(f"baton {name}", gdb.COMMAND_USER)
        return action

    return register


class Baton(gdb.Command):
    """Look at Baton's processes, CPUs, locks and page tables."""


Baton("baton", gdb.COMMAND_USER, gdb.COMPLETE_COMMAND, True)


def kernel_variable(name: str) -> gdb.Value:
    symbol = gdb.lookup_global_symbol(name)
    if symbol is None:
        raise gdb.GdbError(f"no symbol {name}: start GDB with `make gdb`")
    return symbol.value()


def text_of(value: gdb.Value) -> str:
    return value.string(errors="replace")


def processes() -> Iterator[gdb.Value]:
    table = kernel_variable("ptable")["proc"]
    for slot in range(table.type.range()[1] + 1):
        if str(table[slot]["state"]) != "UNUSED":
            yield table[slot].address


def process(pid: str) -> gdb.Value:
    wanted = int(gdb.parse_and_eval(pid))
    for proc in processes():
        if int(proc["pid"]) == wanted:
            return proc
    raise gdb.GdbError(f"no process {wanted}")


def label(proc: gdb.Value) -> str:
    return f"pid {int(proc['pid'])} ({text_of(proc['name'])})"


def this_cpu() -> gdb.Value:
    return kernel_variable("cpus")[gdb.selected_thread().num - 1]


def held_locks(record: gdb.Value) -> Iterator[str]:
    while record:
        line = gdb.find_pc_line(int(record["where"]) - 1)
        where = f"{line.symtab.filename}:{line.line}" if line.symtab else "?"
        yield f'"{text_of(record["name"])}", acquired at {where}'
        record = record["next_held"]


@command("ps")
def show_processes(_words: List[str]) -> None:
    """List the processes.
    Usage: baton ps"""
    print("  PID  PPID STATE    CPU WAITS-ON     NAME")
    for proc in processes():
        main = proc["main"] if proc["main"] else proc
        parent = int(main["parent"]["pid"]) if main["parent"] else 0
        cpu = int(proc["sched"]["cpu"]["id"]) if proc["sched"]["cpu"] else 0
        waits = text_of(proc["waits_on"]) if str(proc["state"]) == "SLEEPING" else "-"
        print(f"{int(proc['pid']):5} {parent:5} {str(proc['state']):8} {cpu:3} {waits:12} "
              + text_of(proc["name"])
              + (f", a thread of {int(main['pid'])}" if main != proc else ""))


@command("cpus")
def show_cpus(_words: List[str]) -> None:
    """Show each CPU's process, ncli and held locks.
    Usage: baton cpus"""
    for number in range(int(kernel_variable("ncpu"))):
        cpu = kernel_variable("cpus")[number]
        proc = cpu["proc"]
        doing = label(proc) if proc else "idle" if cpu["idle"] else "in the scheduler"
        print(f"cpu{number}: {doing}, ncli {int(cpu['ncli'])}, intena {int(cpu['intena'])}")
        for lock in held_locks(cpu["held"]):
            print(f"  holds spinlock {lock}")
        for lock in held_locks(proc["held"]) if proc else ():
            print(f"  holds sleep lock {lock}")
        if cpu["spinning_on"]:
            print(f'  spins on "{text_of(cpu["spinning_on"]["record"]["name"])}"')


def set_registers(values: Dict[str, int]) -> None:
    for name, value in values.items():
        gdb.newest_frame().select()
        gdb.execute(f"set var ${name} = {value & 0xFFFFFFFF:#x}")


@command("bt", 1, 1)
def show_backtrace(words: List[str]) -> None:
    """Show the kernel backtrace of any process.
    Usage: baton bt PID"""
    proc = process(words[0])
    if proc["on_cpu"]:
        gdb.execute(f"thread apply {int(proc['on_cpu']['id']) + 1} backtrace")
        return
    # For a moment, this CPU gets the registers that the process had when it called swtch.
    context = proc["context"]
    theirs = {name: int(context[name]) for name in ("ebx", "esi", "edi", "ebp")}
    theirs["esp"] = int(context["eip"].address)
    theirs["eip"] = int(gdb.parse_and_eval("(unsigned)&swtch"))
    ours = {name: int(gdb.newest_frame().read_register(name)) for name in theirs}
    try:
        set_registers(theirs)
        gdb.execute("backtrace")
    finally:
        set_registers(ours)


@command("channels")
def show_channels(_words: List[str]) -> None:
    """Show who waits on which channel.
    Usage: baton channels"""
    buckets = gdb.parse_and_eval("'sched/channel.c'::buckets")
    buckets.fetch_lazy()
    waiter_type = gdb.lookup_type("struct waiter").pointer()
    for index in range(buckets.type.range()[1] + 1):
        link = buckets[index]["next"]
        while link and link != buckets[index].address:
            waiter = link.cast(waiter_type)  # the link is its first field
            proc = waiter["proc"]
            name = text_of(proc["waits_on"]) if proc["waits_on"] else ""
            verb = "is watched by" if waiter["event"] else "is slept on by"
            if not waiter["event"] and str(proc["state"]) != "SLEEPING":
                verb = "is about to be left by"
            print(f'{waiter["chan"]} "{name}" {verb} {label(proc)}')
            link = link["next"]


def reason_for_leaving(proc: gdb.Value) -> str:
    state = str(proc["state"])
    if state == "SLEEPING":
        return f'slept on "{text_of(proc["waits_on"])}"'
    if state == "ZOMBIE":
        return "exited"
    return "was preempted" if proc["sched"]["preempt"] else "yielded"


class SwitchStop(gdb.Breakpoint):
    """Stops where a CPU is about to enter a process, or to halt after leaving one."""

    def __init__(self, function: str, left: Dict[int, str]) -> None:
        super().__init__(f"*{function}", internal=True)
        self.silent = True
        self.left = left
        self.report = ""

    def stop(self) -> bool:
        number, proc = int(this_cpu()["id"]), this_cpu()["proc"]
        if proc and str(proc["state"]) != "RUNNING":
            self.left[number] = f"{label(proc)}, which {reason_for_leaving(proc)},"
        elif proc or number in self.left:
            source = self.left.get(number, "the scheduler")
            self.report = f"cpu{number}: from {source} to {label(proc) if proc else 'idle'}"
        return bool(self.report)


@command("switch")
def next_switch(_words: List[str]) -> None:
    """Run to the next switch, and say from whom to whom and why.
    Usage: baton switch"""
    left: Dict[int, str] = {}
    stops = [SwitchStop(function, left) for function in ("swtch", "idle")]
    try:
        gdb.execute("continue")
    finally:
        for stop in stops:
            if stop.report:
                print(stop.report)
            stop.delete()


def read_entry(table: int, index: int) -> int:
    address = KERNEL_BASE + (table & ~0xFFF) + 4 * index
    return int.from_bytes(bytes(gdb.selected_inferior().read_memory(address, 4)), "little")


@command("walk", 1, 2)
def walk(words: List[str]) -> None:
    """Walk the page table for an address: this CPU's, or a process's.
    Usage: baton walk ADDRESS [PID]"""
    address = int(gdb.parse_and_eval(f"(unsigned)({words[0]})"))
    if len(words) > 1:
        entry = int(process(words[1])["space"]["pgdir"]) - KERNEL_BASE
    else:
        entry = int(gdb.parse_and_eval("(unsigned)$cr3"))
    for level, shift in (("directory", 22), ("table", 12)):
        index = address >> shift & 0x3FF
        table, entry = entry & ~0xFFF, read_entry(entry, index)
        rights = " ".join(name for bit, name in PAGE_BITS.items() if entry & bit)
        print(f"{level} at {table:#010x}, entry {index}: {entry:#010x} {rights}")
        if not entry & PAGE_PRESENT:
            print(f"{address:#010x} is not mapped")
            return
        if shift == 12 or entry & PAGE_LARGE:
            physical = entry >> shift << shift | address & ((1 << shift) - 1)
            print(f"{address:#010x} is physical {physical:#010x}")
            return


def page_letter(space: gdb.Value, region: gdb.Value, address: int, counts: gdb.Value) -> str:
    table = read_entry(int(space["pgdir"]) - KERNEL_BASE, address >> 22)
    entry = read_entry(table, address >> 12 & 0x3FF) if table else 0
    if entry & PAGE_SWAPPED and not entry & PAGE_PRESENT:
        return "o"
    if not entry or int(counts[entry >> 12]) == 1:
        return "p" if entry else "."
    return "c" if int(region["protection"]) & PROT_WRITE and not region["shared"] else "s"


@command("vm", 0, 1)
def show_regions(words: List[str]) -> None:
    """Show a process's regions, and their pages: private, shared, copy-on-write, out or absent (.).
    Usage: baton vm [PID]"""
    proc = process(words[0]) if words else this_cpu()["proc"]
    if not proc or not proc["space"]:
        raise gdb.GdbError("no process is running here; name one")
    space, counts = proc["space"], gdb.parse_and_eval("'mm/page.c'::pages.references")
    for region in (space["regions"][index] for index in range(int(space["count"]))):
        start, end, backing = int(region["start"]), int(region["end"]), region["backing"]
        rights = "".join(letter if int(region["protection"]) >> bit & 1 else "-"
                         for bit, letter in enumerate("rwx"))
        use = ("program", "heap", "stack", "zeros")[int(region["use"])]
        if backing and backing["inode"]:
            use = f"inode {int(backing['inode'])} from {int(region['first_page']) * PAGE_SIZE}"
        sharing = "shared" if region["shared"] else "private"
        print(f"{start:08x}-{end:08x} {rights} {sharing:7} {use}")
        for line in range(start, min(end, start + PAGES_SHOWN * PAGE_SIZE), 64 * PAGE_SIZE):
            pages = range(line, min(end, line + 64 * PAGE_SIZE), PAGE_SIZE)
            print(f"  {line:08x}", "".join(page_letter(space, region, at, counts) for at in pages))
        if end > start + PAGES_SHOWN * PAGE_SIZE:
            print("  and more; `baton walk` shows any page")


def build_file(*parts: str) -> str:
    path = os.path.join(os.path.dirname(gdb.objfiles()[0].filename or ""), *parts)
    if not os.path.isfile(path):
        raise gdb.GdbError(f"there is no {path}")
    return path


class InProgram(gdb.Function):
    """$_in_program() is false in the code of any program but the one given to `baton user`."""

    path = ""  # of the file whose symbols GDB has

    def invoke(self) -> bool:
        if int(gdb.newest_frame().pc()) >= KERNEL_BASE:
            return True
        proc = this_cpu()["proc"]
        return bool(proc) and text_of(proc["main"]["program"]) == os.path.basename(self.path)


InProgram("_in_program")


def is_in_user_space(point: gdb.Breakpoint) -> bool:
    listing = gdb.execute(f"info breakpoints {point.number}", to_string=True) or ""
    return any(int(address, 16) < KERNEL_BASE for address in re.findall(r" [yn] +(0x\w+)", listing))


def confine(point: gdb.Breakpoint) -> None:
    """All programs use the same addresses, so a breakpoint in one needs a condition."""
    condition = point.condition
    if InProgram.path and point.visible and "$_in_program()" not in (condition or ""):
        if is_in_user_space(point):
            point.condition = "$_in_program()" + (f" && ({condition})" if condition else "")


gdb.events.breakpoint_created.connect(confine)
gdb.events.breakpoint_modified.connect(confine)


@command("user", 1, 2)
def break_in_program(words: List[str]) -> None:
    """Load a user program's symbols, and break in it: at main, or at a function.
    Later breakpoints in its code also stop only in that program.
    Usage: baton user PROGRAM [FUNCTION]"""
    running = [path for path in Session.files if os.path.basename(path) == words[0]]
    path = running[0] if running else build_file("user", words[0])
    function = words[1] if len(words) > 1 else "main"
    if InProgram.path != path:
        if InProgram.path:
            for old in gdb.breakpoints():
                if "$_in_program()" in (old.condition or ""):
                    old.delete()
            gdb.execute(f'remove-symbol-file "{InProgram.path}"')
        gdb.execute(f'add-symbol-file "{path}"', to_string=True)
        InProgram.path = path
    objfile = gdb.lookup_objfile(path)
    symbol = objfile.lookup_global_symbol(function) or objfile.lookup_static_symbol(function)
    if symbol is None:
        raise gdb.GdbError(f"{words[0]} has no function {function}")
    gdb.Breakpoint(f"{symbol.symtab.filename}:{function}")


@command("boot")
def break_in_boot_sector(_words: List[str]) -> None:
    """Load the boot sector's symbols, and break at its first instruction.
    Usage: baton boot"""
    gdb.execute(f'add-symbol-file "{build_file("boot.elf")}"', to_string=True)
    gdb.execute("tbreak *0x7c00")
