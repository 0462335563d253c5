"""The instructions that a function can run, with all that it calls, unless something panics.

Both ways of every branch count. What only the unwinder jumps to does not: it runs after a panic.
"""

from collections import defaultdict

from exemptions import ENDS, drops_caught_panic, is_exempt


class Flow:
    def __init__(self, program, entry):
        self.program = program
        self.entry = entry
        self.reached = set()
        self.not_followed = set()
        # Instructions after which it is not known what runs, and why.
        self.lost = {}
        # For each function, the calls of it and the jumps to it from others.
        self.callers = defaultdict(set)
        self.returning = set()
        self.pending = [program.at(entry, entry.addresses.start)]
        while self.pending:
            instruction = self.pending.pop()
            if instruction not in self.reached:
                self.reached.add(instruction)
                self.visit(instruction)

    def transfers(self, instruction):
        arch = self.program.arch
        return instruction.matches(f"{arch.call}|{arch.jump}|{arch.branch}")

    def callee(self, instruction):
        """The function that a call or a jump goes to, if that is known."""
        if instruction.target is None:
            return None
        if instruction.target in instruction.function.addresses:
            return instruction.function
        return self.program.containing(instruction.target)

    def following(self, instruction):
        """The next instruction in a list, which is empty at the end of a function."""
        if instruction.next_address is None:
            return []
        return [self.program.at(instruction.function, instruction.next_address)]

    def go_on(self, instruction):
        if instruction.next_address is None:
            self.lost[instruction] = "end of function"
        self.pending += self.following(instruction)

    def visit(self, instruction):
        arch = self.program.arch
        if instruction.mnemonic == "ret":
            self.note_return(instruction.function)
        elif self.transfers(instruction):
            self.transfer(instruction)
            if instruction.matches(arch.branch):
                self.go_on(instruction)
        elif not instruction.matches(arch.trap):
            self.go_on(instruction)

    def transfer(self, instruction):
        callee = self.callee(instruction)
        if callee is None:
            if instruction.target is not None:
                self.lost[instruction] = "jump to missing code"
            elif drops_caught_panic(self.program, instruction):
                self.not_followed.add("the drop of a caught panic")
            else:
                self.lost[instruction] = "indirect jump"
            self.resume(instruction)
        elif is_exempt(self.program, callee):
            self.not_followed.add(callee.name)
            if not ENDS.fullmatch(callee.name):
                self.resume(instruction)
        else:
            self.pending.append(self.program.at(callee, instruction.target))
            if callee != instruction.function or instruction.matches(self.program.arch.call):
                self.callers[callee].add(instruction)
                if callee in self.returning:
                    self.resume(instruction)

    def resume(self, instruction):
        """Goes on from a call or a jump whose callee returns."""
        if instruction.matches(self.program.arch.call):
            self.go_on(instruction)
        else:
            self.note_return(instruction.function)

    def note_return(self, function):
        if function not in self.returning:
            self.returning.add(function)
            for caller in list(self.callers[function]):
                self.resume(caller)
