ENTRY(reset)

SECTIONS {
    .text : { KEEP(*(.start)) *(.text .text.*) } > FLASH
    .rodata : { *(.rodata .rodata.* .srodata .srodata.*) . = ALIGN(4); } > FLASH
    /* Sorted, so that no RAM goes to padding. */
    .bss (NOLOAD) : { bss_start = .; *(SORT_BY_ALIGNMENT(.bss*) SORT_BY_ALIGNMENT(.sbss*)) . = ALIGN(4); bss_end = .; } > RAM
    .data : { data_start = .; *(.data .data.* .sdata .sdata.*) . = ALIGN(4); data_end = .; } > RAM AT > FLASH
    /* Nothing unwinds. */
    /DISCARD/ : { *(.ARM.exidx .ARM.exidx.* .eh_frame) }
}

data_in_flash = LOADADDR(.data);
stack_end = ORIGIN(RAM) + LENGTH(RAM);
