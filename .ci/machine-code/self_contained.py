#!/usr/bin/env python3
"""Shows from a linked program's machine code that a function, with all it calls, reaches neither the
allocator, nor a thread-local, nor the operating system. So a signal handler may call it.

Usage: self_contained.py ARCH PROGRAM SYMBOL

Only panics and the C library's copying are not followed. Exits with 1 and one line for each offence if
there is any.
"""

import sys

from architectures import ARCHITECTURES
from exemptions import ALLOCATOR, COPIES, ENDS
from flow import Flow
from program import Program


def offence(flow, instruction):
    """Returns what is wrong with an instruction, if anything."""
    arch = flow.program.arch
    if instruction.mentions(arch.thread_pointer):
        return "thread-local"
    if instruction.matches(arch.opaque):
        return "system call or opaque instruction"
    return flow.lost.get(instruction)


def main(arch, path, symbol):
    program = Program(arch, path)
    flow = Flow(program, program.named(symbol))
    reached = sorted(flow.reached, key=lambda instruction: instruction.address)
    offences = [f"{kind}: {one}" for one in reached if (kind := offence(flow, one))]
    offences += [
        f"{'allocator' if ALLOCATOR.fullmatch(name) else 'not followed'}: {name}"
        for name in sorted(flow.not_followed)
        if not (ENDS.fullmatch(name) or COPIES.fullmatch(name))
    ]
    print(f"{symbol}: {len(reached)} instructions, {'not ' if offences else ''}self-contained")
    for line in offences:
        print(f"    {line}")
    return 1 if offences else 0


if __name__ == "__main__":
    if len(sys.argv) != 4 or sys.argv[1] not in ARCHITECTURES:
        sys.exit(__doc__)
    sys.exit(main(*sys.argv[1:]))
