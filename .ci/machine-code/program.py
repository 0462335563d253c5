"""A linked program's functions and instructions, as binutils show them."""

import re
import subprocess
import sys
from dataclasses import dataclass, field
from functools import cache

from architectures import ARCHITECTURES


@dataclass(frozen=True)
class Function:
    name: str
    addresses: range


@dataclass(frozen=True)
class Instruction:
    address: int
    function: Function
    mnemonic: str = field(compare=False)
    operands: str = field(compare=False)
    # Where it jumps to, if the code alone tells.
    target: int | None = field(compare=False)
    next_address: int | None = field(compare=False)

    def matches(self, pattern):
        return re.fullmatch(pattern, self.mnemonic) is not None

    def mentions(self, operand):
        return re.search(rf"\b({operand})\b", self.operands) is not None

    def __str__(self):
        return f"`{self.mnemonic} {self.operands}` in {self.function.name}"


def is_far_call(previous, operands):
    """Tells RISC-V's direct call, `auipc ra,hi; jalr lo(ra)`, from a call through a pointer."""
    _, mnemonic, previous_operands = previous
    base = re.search(r"(\w+)\)? #", operands)
    return mnemonic == "auipc" and base and previous_operands.startswith(f"{base[1]},")


def is_at(origin, place):
    """Whether one of `Program.origins` lies at `FILE` or `FILE:FUNCTION`. FILE is the end of a path."""
    (name, path), (file, _, function) = origin, place.partition(":")
    while (plainer := re.sub(r"<(->|[^<>])*>", "", name)) != name:
        name = plainer
    return path.endswith(file) and function in ("", name.rpartition("::")[2])


class Program:
    def __init__(self, arch_name, path):
        self.arch_name = arch_name
        self.arch = ARCHITECTURES[arch_name]
        self.path = path
        symbols = self.binutil("nm", "--demangle", "--print-size", "--defined-only")
        self.functions = [
            Function(name, range(int(start, 16), int(start, 16) + int(size, 16)))
            for start, size, name in re.findall(r"^(\w+) (\w+) [tTwWi] (.+)$", symbols, re.M)
        ]

    def binutil(self, tool, *arguments):
        command = [f"{self.arch_name}-linux-gnu-{tool}", *arguments, self.path]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

    def named(self, name):
        for function in self.functions:
            if function.name == name:
                return function
        sys.exit(f"{self.path} has no function {name}")

    @cache
    def containing(self, address):
        return next((f for f in self.functions if address in f.addresses), None)

    @cache
    def instructions(self, function):
        """Returns all of a function by address, whether it can be reached or not."""
        listing = self.binutil(
            "objdump",
            "--disassemble",
            "--disassemble-zeroes",
            "--no-show-raw-insn",
            f"--start-address={function.addresses.start}",
            f"--stop-address={function.addresses.stop}",
        )
        lines = re.findall(r"^ *([0-9a-f]+):\t(\S+)\t?(.*)$", listing, re.M)
        if not lines:
            sys.exit(f"found no instruction in {function.name}")
        addresses = [int(address, 16) for address, _, _ in lines]
        instructions = {}
        for (_, mnemonic, operands), previous, address, next_address in zip(
            lines, [("", "", ""), *lines], addresses, [*addresses[1:], None]
        ):
            # objdump writes a target as `1f0 <symbol>`.
            target = re.search(r"\b([0-9a-f]+) <", operands)
            if re.fullmatch(self.arch.indirect, mnemonic) and not is_far_call(previous, operands):
                target = None
            target = target and int(target[1], 16)
            instructions[address] = Instruction(
                address, function, mnemonic, operands, target, next_address
            )
        return instructions

    def at(self, function, address):
        return self.instructions(function)[address]

    def origins(self, instructions):
        """Returns (function, file) for the instructions, and for all that they were inlined into."""
        if not instructions:
            return []
        addresses = [hex(instruction.address) for instruction in instructions]
        options = ["--demangle", "--functions", "--inlines"]
        lines = self.binutil("addr2line", *options, *addresses, "--exe").splitlines()
        return [(name, place.rpartition(":")[0]) for name, place in zip(lines[::2], lines[1::2])]
