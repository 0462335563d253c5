/* Stand-ins that give these calls a name. Any other call of the C library goes to missing code. */
.irp name, memcpy, memmove, memset
    .globl \name
    .type \name, %function
\name:
    ret
    .size \name, . - \name
.endr
