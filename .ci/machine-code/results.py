"""Tells whether the old value that a read-modify-write yields is used. In doubt, it is."""

import re

from exemptions import ALLOCATOR, COPIES, ENDS, is_exempt

# AArch64's instructions that overwrite all of their first operand, and do not read it.
OVERWRITES_FIRST = (
    r"mov[nz]?|mvn|adrp?|adds?|subs?|negs?|ands?|bics?|orr|orn|eor|ls[lr]|asr|ror|extr|[su]bf(x|iz)"
    r"|[su]xt[bhw]|cs(el|et|etm|inc|inv|neg)|cinc|mul|[su]mul[hl]|m(add|sub)|[su]div|rbit|clz|mrs"
    r"|ld(a|ap|u)?rs?[bhw]?"
)
# By the calling convention.
ARGUMENTS, RESULTS, PRESERVED = range(9), range(2), range(19, 30)
# These take at most four words, and return at most one, so they read no other register.
TAKES_FOUR = re.compile(f"{ALLOCATOR.pattern}|{COPIES.pattern}")


def is_used(flow, instruction):
    if flow.program.arch_name == "riscv64":
        return not instruction.operands.startswith("zero,")
    # On AArch64 the zero register would cost the instruction its acquire ordering. So compilers name
    # a real one, and every path must overwrite or abandon that before anything reads it.
    if instruction.mnemonic.startswith("st"):
        return False
    return any(is_live(flow, instruction, register) for register in registers(instruction)[1])


def registers(instruction):
    """The numbers of the general registers in each operand."""
    operands = re.split(r"<|//", instruction.operands)[0].split(",")
    return [[int(n) for n in re.findall(r"\b[wx](\d+)\b", operand)] for operand in operands]


def written_operands(flow, instruction):
    if instruction.matches(OVERWRITES_FIRST):
        return [0]
    if instruction.mnemonic == "ldp":
        return [0, 1]
    is_atomic = any(map(instruction.matches, flow.program.arch.commuting.values()))
    return [1] if is_atomic and instruction.mnemonic.startswith("ld") else []


def arguments_of(callee):
    """The registers that a function which is not followed may read, and then return."""
    if callee and ENDS.fullmatch(callee.name):
        return ()
    return range(4) if callee and TAKES_FOUR.fullmatch(callee.name) else ARGUMENTS


def is_live(flow, start, register):
    arch = flow.program.arch
    seen, pending = set(), flow.following(start)

    def escapes(function, left):
        """Follows the register to where `function` returns, and tells if that is out of sight."""
        if register not in RESULTS or function in left:
            return False
        for caller in flow.callers[function]:
            if caller.matches(arch.call):
                pending.extend(flow.following(caller))
            elif escapes(caller.function, {function, *left}):
                return True
        return function == flow.entry

    while pending:
        instruction = pending.pop()
        if instruction in seen or instruction not in flow.reached:
            continue
        seen.add(instruction)
        places = [at for at, numbers in enumerate(registers(instruction)) if register in numbers]
        if places:
            if not set(places) <= set(written_operands(flow, instruction)):
                return True
        elif instruction.mnemonic == "ret":
            if escapes(instruction.function, set()):
                return True
        elif flow.transfers(instruction):
            callee, is_call = flow.callee(instruction), instruction.matches(arch.call)
            if instruction.matches(arch.branch) or (is_call and register in PRESERVED):
                pending += flow.following(instruction)
            if callee is None or is_exempt(flow.program, callee):
                if register in arguments_of(callee):
                    return True
            elif register in ARGUMENTS or (callee == instruction.function and not is_call):
                pending.append(flow.program.at(callee, instruction.target))
        elif not instruction.matches(arch.trap):
            pending += flow.following(instruction)
    return False
