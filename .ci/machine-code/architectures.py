"""What the instructions of each processor are, as patterns for whole mnemonics."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Architecture:
    # Each of these commutes with itself, provided that its result is not used.
    commuting: dict[str, str]
    fence: str
    cas: str
    other_atomic: str
    call: str
    jump: str
    branch: str
    indirect: str
    trap: str
    # What objdump cannot decode might be a CAS that is newer than it, as amocas is. A system call
    # might do anything.
    opaque: str
    # The operand through which code finds its thread-locals.
    thread_pointer: str


ARCHITECTURES = {
    "aarch64": Architecture(
        commuting={
            "max": r"(ld|st)umaxa?l?",
            "smax": r"(ld|st)smaxa?l?",
            "or": r"(ld|st)seta?l?",
            "and": r"(ld|st)clra?l?",
            "add": r"(ld|st)adda?l?",
        },
        fence=r"dmb",
        cas=r"(rcws?)?cas.*|lda?x[rp].*|stl?x[rp].*",
        other_atomic=r"(swp|rcw|(ld|st)(add|clr|eor|set|[su]max|[su]min)).*",
        call=r"bl|blr.*",
        jump=r"b|br(a[ab]z?)?",
        branch=r"bc?\..*|[ct]bn?z",
        indirect=r"bl?r(a[ab]z?)?",
        trap=r"brk|udf",
        opaque=r"\..*|svc",
        thread_pointer=r"tpidr\w*",
    ),
    "riscv64": Architecture(
        commuting={
            "max": r"amomaxu\.d.*",
            "smax": r"amomax\.d.*",
            "or": r"amoor\.d.*",
            "and": r"amoand\.d.*",
            "add": r"amoadd\.d.*",
        },
        fence=r"fence",
        cas=r"(lr|sc|amocas)\..*",
        other_atomic=r"amo.*",
        call=r"jal|jalr",
        jump=r"j|jr",
        branch=r"b(eq|ne|lt|le|gt|ge)[uz]?",
        indirect=r"jr|jalr",
        trap=r"unimp|ebreak",
        opaque=r"\..*|0x.*|ecall",
        thread_pointer=r"tp",
    ),
}
