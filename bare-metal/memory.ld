/* QEMU's `virt` board has 128 MiB of zeroed memory from this address, where every hart starts. */
ENTRY(_start)

SECTIONS {
    . = 0x80000000;
    .text : { KEEP(*(.text.start)) *(.text .text.*) }
    .rodata : { *(.rodata .rodata.* .srodata .srodata.*) }
    .eh_frame : { *(.eh_frame) }
    . = ALIGN(4096);
    .data : { *(.data .data.* .sdata .sdata.*) }
    .bss : { *(.sbss .sbss.* .bss .bss.*) }
    /* 256 KiB for each of the four harts. */
    . = ALIGN(4096) + 4 * 256K;
    stacks_end = .;
    heap_start = .;
    heap_end = 0x80000000 + 120M;
}
