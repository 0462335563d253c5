#!/usr/bin/env python3
"""Shows from a linked program's machine code that a function, with all it calls, runs no CAS.

Usage: no_cas.py ARCH PROGRAM SYMBOL [NEEDED...]

Prints the atomic instructions found and the calls not followed. Exits with 1 and one line for each
offence if there is any, or if a NEEDED operation (max, or) is absent.
"""

import re
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass

# The only calls that are not followed.
EXEMPT = re.compile(
    # A thread's first change of a register claims a slot, with the allocator and a native CAS.
    r"cas_core::slots::thread::claim_slot$"
    # These return `!`: an operation that reaches one has ended in a panic and gives no result.
    r"|core::panicking::"
)

OUTLINED_ATOMIC = re.compile(r"__aarch64_(cas|swp|ld)|__atomic_|__sync_")


@dataclass
class Architecture:
    """Patterns for whole mnemonics."""

    allowed: dict[str, str]
    cas: str
    other_atomic: str
    direct_jump: str
    indirect_jump: str
    # What objdump cannot decode might be a CAS that is newer than it, as amocas is.
    opaque: str


# `and` gives a slot back, in a call that comes after its thread's own slot is gone. Like `max` and
# `or` it commutes with itself.
ARCHITECTURES = {
    "aarch64": Architecture(
        allowed={"max": r"(ld|st)umaxa?l?", "or": r"(ld|st)seta?l?", "and": r"(ld|st)clra?l?"},
        cas=r"(rcws?)?cas.*|lda?x[rp].*|stl?x[rp].*",
        other_atomic=r"(swp|rcw|(ld|st)(add|clr|eor|set|[su]max|[su]min)).*",
        direct_jump=r"bl?|bc?\..*|[ct]bn?z",
        indirect_jump=r"bl?r(a[ab]z?)?",
        opaque=r"\..*|svc",
    ),
    "riscv64": Architecture(
        allowed={"max": r"amomaxu\.d.*", "or": r"amoor\.d.*", "and": r"amoand\.d.*"},
        cas=r"(lr|sc|amocas)\..*",
        other_atomic=r"amo.*",
        direct_jump=r"j|jal|b(eq|ne|lt|le|gt|ge)[uz]?",
        indirect_jump=r"jr|jalr",
        opaque=r"\..*|0x.*|ecall",
    ),
}


@dataclass(frozen=True)
class Function:
    name: str
    addresses: range


class Program:
    def __init__(self, arch, path):
        self.arch = arch
        self.path = path
        symbols = self.binutil("nm", "--demangle", "--print-size", "--defined-only")
        self.functions = [
            Function(name, range(int(start, 16), int(start, 16) + int(size, 16)))
            for start, size, name in re.findall(r"^(\w+) (\w+) [tTwW] (.+)$", symbols, re.M)
        ]

    def binutil(self, tool, *arguments):
        command = [f"{self.arch}-linux-gnu-{tool}", *arguments, self.path]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

    def named(self, name):
        for function in self.functions:
            if function.name == name:
                return function
        sys.exit(f"{self.path} has no function {name}")

    def containing(self, address):
        return next((f for f in self.functions if address in f.addresses), None)

    def instructions(self, function):
        """Returns (mnemonic, operands) for all of a function, whether it can be reached or not."""
        listing = self.binutil(
            "objdump",
            "--disassemble",
            "--no-show-raw-insn",
            f"--start-address={function.addresses.start}",
            f"--stop-address={function.addresses.stop}",
        )
        instructions = re.findall(r"^ *[0-9a-f]+:\t(\S+)\t?(.*)$", listing, re.M)
        if not instructions:
            sys.exit(f"found no instruction in {function.name}")
        return instructions


def jump_target(operands):
    """Returns the address in objdump's `1f0 <symbol>`, if there is one."""
    match = re.search(r"\b([0-9a-f]+) <", operands)
    return match and int(match[1], 16)


def is_far_call(previous, operands):
    """Tells RISC-V's direct call, `auipc ra,hi; jalr lo(ra)`, from a call through a pointer."""
    mnemonic, previous_operands = previous
    base = re.search(r"(\w+)\)? #", operands)
    return mnemonic == "auipc" and base and previous_operands.startswith(f"{base[1]},")


def inspect(program, entry):
    """Returns the allowed atomics that `entry` reaches, the exempt calls, and the offences."""
    arch = ARCHITECTURES[program.arch]
    atomics, exempt, offences = Counter(), set(), []
    reached = [entry]
    for function in reached:
        previous = ("", "")
        for mnemonic, operands in program.instructions(function):

            def matches(pattern):
                return re.fullmatch(pattern, mnemonic)

            def offend(kind):
                offences.append(f"{kind}: `{mnemonic} {operands}` in {function.name}")

            if any(map(matches, arch.allowed.values())):
                atomics[mnemonic] += 1
            elif matches(arch.cas):
                offend("CAS")
            elif matches(arch.other_atomic):
                offend("other atomic")
            elif matches(arch.opaque):
                offend("opaque instruction")
            elif matches(arch.indirect_jump) and not is_far_call(previous, operands):
                offend("indirect jump")
            elif matches(arch.direct_jump) or matches(arch.indirect_jump):
                callee = program.containing(jump_target(operands))
                if callee is None:
                    offend("jump to missing code")
                elif OUTLINED_ATOMIC.match(callee.name):
                    offend("outlined atomic")
                elif EXEMPT.match(callee.name):
                    exempt.add(callee.name)
                elif callee not in reached:
                    reached.append(callee)
            previous = (mnemonic, operands)
    return atomics, exempt, offences


def main(arch, path, symbol, *needed):
    program = Program(arch, path)
    atomics, exempt, offences = inspect(program, program.named(symbol))
    for operation in needed:
        pattern = ARCHITECTURES[arch].allowed[operation]
        if not any(re.fullmatch(pattern, mnemonic) for mnemonic in atomics):
            offences.append(f"absent: {operation}")

    found = ", ".join(f"{count} {mnemonic}" for mnemonic, count in sorted(atomics.items()))
    print(f"{symbol}: {found or 'no read-modify-write'}")
    for name in sorted(exempt):
        print(f"    not followed: {name}")
    for offence in offences:
        print(f"    {offence}")
    return 1 if offences else 0


if __name__ == "__main__":
    if len(sys.argv) < 4 or sys.argv[1] not in ARCHITECTURES:
        sys.exit(__doc__)
    sys.exit(main(*sys.argv[1:]))
