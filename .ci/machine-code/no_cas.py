#!/usr/bin/env python3
"""Shows from a linked program's machine code that a function, with all it calls, runs no CAS.

Usage: no_cas.py ARCH PROGRAM SYMBOL [NEEDED...]

Prints the atomic instructions found and the calls not followed. Exits with 1 and one line for each
offence if there is any, or if a NEEDED operation is absent. That is max, smax (the signed max), or,
and, add or fence. With `@FILE` after it, the debug information must trace it to a source file whose
path ends so, and with `@FILE:FUNCTION` to that function in it.
"""

import re
import sys
from collections import Counter

import results
from architectures import ARCHITECTURES
from exemptions import borrows_on_bare_metal, elects, takes_a_lane
from flow import Flow
from program import Program, is_at

OUTLINED_ATOMIC = re.compile(r"__aarch64_(cas|swp|ld)|__atomic_|__sync_")


def commutes(arch, instruction):
    return any(map(instruction.matches, arch.commuting.values()))


def offence(flow, instruction):
    """Returns what is wrong with an instruction, if anything."""
    arch = flow.program.arch
    if instruction.matches(arch.commuting["smax"]) and not elects(flow.program, instruction):
        return "other atomic"
    if commutes(arch, instruction):
        is_offence = results.is_used(flow, instruction) and not any(
            excuse(flow.program, instruction) for excuse in (borrows_on_bare_metal, takes_a_lane)
        )
        return "result used" if is_offence else None
    if instruction.matches(arch.cas):
        return "CAS"
    if instruction.matches(arch.other_atomic):
        return "other atomic"
    if instruction.matches(arch.opaque):
        return "opaque instruction"
    callee = flow.transfers(instruction) and flow.callee(instruction)
    if callee and callee != instruction.function and OUTLINED_ATOMIC.match(callee.name):
        return "outlined atomic"
    return flow.lost.get(instruction)


def is_present(flow, needed):
    operation, _, place = needed.partition("@")
    arch = flow.program.arch
    pattern = arch.fence if operation == "fence" else arch.commuting[operation]
    found = [instruction for instruction in flow.reached if instruction.matches(pattern)]
    return any(is_at(origin, place) for origin in flow.program.origins(found))


def main(arch, path, symbol, *needed):
    program = Program(arch, path)
    flow = Flow(program, program.named(symbol))
    reached = sorted(flow.reached, key=lambda instruction: instruction.address)
    offences = [f"{kind}: {one}" for one in reached if (kind := offence(flow, one))]
    offences += [f"absent: {one}" for one in needed if not is_present(flow, one)]

    atomics = Counter(one.mnemonic for one in reached if commutes(program.arch, one))
    found = ", ".join(f"{count} {mnemonic}" for mnemonic, count in sorted(atomics.items()))
    print(f"{symbol}: {found or 'no read-modify-write'}")
    if flow.not_followed:
        names = sorted(name.rpartition("::")[2] for name in flow.not_followed)
        print(f"    not followed: {', '.join(names)}")
    for line in offences:
        print(f"    {line}")
    return 1 if offences else 0


if __name__ == "__main__":
    if len(sys.argv) < 4 or sys.argv[1] not in ARCHITECTURES:
        sys.exit(__doc__)
    sys.exit(main(*sys.argv[1:]))
