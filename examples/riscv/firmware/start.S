    .section .text.start
    .globl start
start:
    j boot
halt:                   /* BOARD_HALT: the simulator stops here, with main's result in a0 */
    j halt
boot:
    li sp, 0x80100000   /* BOARD_JOB: the stack grows down from the job */
    call main
    j halt

    /* Interrupts stay masked, so the core goes on from here once the line is high. */
    .globl wait_for_interrupt
wait_for_interrupt:
    wfi
    ret
