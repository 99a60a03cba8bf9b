/* The FHEmem memory's address map, registers and bbop encoding, for C. It needs no library.
 * docs/reference/isa.md describes each name. */
#ifndef FHEMEM_REGS_H
#define FHEMEM_REGS_H

/* Byte addresses, from the memory's base. Storage starts at 0. */
#define FHEMEM_REG_BASE 0x2000000000ULL
#define FHEMEM_BLOCK_BYTES 0x1000ULL
#define FHEMEM_SPACE_BYTES 0x2000100000ULL
#define FHEMEM_CONTROLLER(channel) (FHEMEM_REG_BASE + FHEMEM_BLOCK_BYTES * ((channel) + 1ULL))

/* The system registers, from FHEMEM_REG_BASE. All registers have 64 bits. */
#define FHEMEM_SYSTEM_ID 0x00
#define FHEMEM_SYSTEM_GEOMETRY 0x08
#define FHEMEM_SYSTEM_IRQ_STATUS 0x10
#define FHEMEM_SYSTEM_IRQ_ENABLE 0x18
#define FHEMEM_SYSTEM_COMPLETIONS 0x20

/* A controller's registers, from FHEMEM_CONTROLLER(channel). */
#define FHEMEM_CONTROLLER_QUEUE 0x00
#define FHEMEM_CONTROLLER_QUEUE_FREE 0x20
#define FHEMEM_CONTROLLER_ACCEPTED 0x28
#define FHEMEM_CONTROLLER_ERROR 0x30

#define FHEMEM_ID_VALUE 0x00016d656d454846ULL

/* The bits of IRQ_STATUS and IRQ_ENABLE. */
#define FHEMEM_IRQ_COMPLETION 0x1
#define FHEMEM_IRQ_ERROR 0x2

/* Geometry that no setting changes. */
#define FHEMEM_ROW_BYTES 1024
#define FHEMEM_ROWS_PER_BANK 65536 /* in a page */
#define FHEMEM_PAGE_SHIFT 28
#define FHEMEM_BANKS_PER_CHANNEL 16
#define FHEMEM_MAX_CHANNELS 128

#define FHEMEM_BBOP_BYTES 32
#define FHEMEM_TOKENS 256
#define FHEMEM_MAX_LIST_BBOPS 1024

/* Opcodes. */
#define FHEMEM_OP_ADD 1
#define FHEMEM_OP_SUB 2
#define FHEMEM_OP_NEG 3
#define FHEMEM_OP_MUL 4
#define FHEMEM_OP_MAC 5
#define FHEMEM_OP_ADD_CONST 6
#define FHEMEM_OP_MUL_CONST 7
#define FHEMEM_OP_MAC_CONST 8
#define FHEMEM_OP_MOD_CHANGE 9
#define FHEMEM_OP_NTT 10
#define FHEMEM_OP_INTT 11
#define FHEMEM_OP_AUTOMORPH 12
#define FHEMEM_OP_MOVE 13
#define FHEMEM_OP_SIGNAL 14
#define FHEMEM_OP_WAIT 15
#define FHEMEM_OP_NOTIFY 16
#define FHEMEM_OP_REPLAY 17
#define FHEMEM_OP_MULTICAST 18
#define FHEMEM_OP_MUL_SEED 19
#define FHEMEM_OP_MAC_SEED 20
#define FHEMEM_FIRST_CUSTOM_OPCODE 128

/* The values of a controller's ERROR register. */
#define FHEMEM_ERROR_OPCODE 1
#define FHEMEM_ERROR_RING_SIZE 2
#define FHEMEM_ERROR_ADDRESS 3
#define FHEMEM_ERROR_ALIGNMENT 4
#define FHEMEM_ERROR_WRONG_CHANNEL 5
#define FHEMEM_ERROR_DIFFERENT_BANKS 6
#define FHEMEM_ERROR_OVERLAP 7
#define FHEMEM_ERROR_MODULUS 8
#define FHEMEM_ERROR_IMMEDIATE 9
#define FHEMEM_ERROR_UNUSED_FIELD 10
#define FHEMEM_ERROR_LIST 11

#endif
