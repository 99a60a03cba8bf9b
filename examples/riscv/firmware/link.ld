/* A flat image at the start of the RAM of board.h. */
ENTRY(start)
SECTIONS {
  . = 0x80000000;
  .text : { *(.text.start) *(.text*) }
  .data : { *(.rodata* .srodata* .data* .sdata* .sbss* .bss*) }
}
