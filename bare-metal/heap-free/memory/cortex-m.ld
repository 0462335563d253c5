/* Both emulated boards have at least this much. */
MEMORY {
    FLASH : ORIGIN = 0, LENGTH = 256K
    RAM : ORIGIN = 0x20000000, LENGTH = 16K
}

INCLUDE memory/sections.ld
