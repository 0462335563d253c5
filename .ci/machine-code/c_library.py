#!/usr/bin/env python3
"""Shows that a program holds no read-modify-write at all, uses no thread-local, and calls nothing
that it lacks.

Usage: c_library.py ARCH PROGRAM

It is for the C library's memcpy, memmove and memset, linked alone. Their versions are chosen at run
time and use jump tables, so every function is read whole, and no path is followed.
"""

import sys

from architectures import ARCHITECTURES
from program import Program


def main(arch_name, path):
    program = Program(arch_name, path)
    arch = program.arch
    for name in ["memcpy", "memmove", "memset"]:
        program.named(name)

    def offends(instruction):
        if instruction.matches(f"{arch.cas}|{arch.other_atomic}|{arch.opaque}"):
            return True
        if instruction.mentions(arch.thread_pointer):
            return True
        if instruction.target is None:
            return instruction.matches(arch.call)
        transfers = instruction.matches(f"{arch.call}|{arch.jump}|{arch.branch}")
        return transfers and program.containing(instruction.target) is None

    functions = {function.addresses: function for function in program.functions}.values()
    code = [one for function in functions for one in program.instructions(function).values()]
    offences = list(filter(offends, code))
    print(f"memcpy, memmove and memset: {len(functions)} functions, {len(offences)} offences")
    for instruction in offences:
        print(f"    {instruction}")
    return 1 if offences else 0


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in ARCHITECTURES:
        sys.exit(__doc__)
    sys.exit(main(*sys.argv[1:]))
