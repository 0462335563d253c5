/* The boot loader jumps to this address in flash. */
MEMORY {
    FLASH : ORIGIN = 0x20400000, LENGTH = 256K
    RAM : ORIGIN = 0x80000000, LENGTH = 16K
}

INCLUDE memory/sections.ld
