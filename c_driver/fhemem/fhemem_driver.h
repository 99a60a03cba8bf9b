/* A driver for the FHEmem memory in freestanding C99: no library, no allocation, no static state.
 * docs/guides/driver.md is its manual. */
#ifndef FHEMEM_DRIVER_H
#define FHEMEM_DRIVER_H

#include <stddef.h>
#include <stdint.h>

#include "fhemem_regs.h"

#ifdef __cplusplus
extern "C" {
#endif

/* What the platform provides. Addresses count from the memory's base, and are multiples of 8. The
 * driver learns of refused bbops from the registers, so a write need not report its response. */
struct fhemem_bus {
  uint64_t (*read)(void* context, uint64_t address);
  void (*write)(void* context, uint64_t address, uint64_t value);
  /* Returns once the interrupt line is high, or sooner. If it is null, the driver polls. */
  void (*wait_for_interrupt)(void* context);
  void* context;
};

/* Fields that an opcode does not use are zero. dst, a and b are row addresses. */
struct fhemem_bbop {
  uint8_t opcode;
  uint8_t log_n;
  uint8_t width;
  uint32_t dst;
  uint32_t a;
  uint32_t b;
  uint64_t modulus;
  uint64_t imm;
};

enum fhemem_status {
  FHEMEM_OK = 0,
  FHEMEM_NO_DEVICE,    /* the ID or GEOMETRY register is not a FHEmem's */
  FHEMEM_BAD_ARGUMENT, /* nothing was sent */
  FHEMEM_REFUSED       /* a controller refused a bbop: see `error` and `error_channel` */
};

struct fhemem_memory {
  struct fhemem_bus bus;
  uint32_t channels;
  uint32_t rows_per_subarray; /* in a page */
  uint32_t error;             /* an FHEMEM_ERROR_ value */
  uint32_t error_channel;
  /* The driver's own. */
  uint64_t completions;
  uint8_t busy[FHEMEM_MAX_CHANNELS];
  uint32_t pages;
};

/* Finds the memory, which must be idle, and enables both interrupts. */
enum fhemem_status fhemem_open(struct fhemem_memory* memory, const struct fhemem_bus* bus);

uint32_t fhemem_row_address(const struct fhemem_memory* memory, uint32_t bank, uint32_t subarray,
                            uint32_t row);

/* Words at a byte address. Each controller orders them with the bbops that it has accepted. */
enum fhemem_status fhemem_write(struct fhemem_memory* memory, uint64_t address,
                                const uint64_t* words, size_t count);
enum fhemem_status fhemem_read(struct fhemem_memory* memory, uint64_t address, uint64_t* words,
                               size_t count);

/* The 2^log_n words of a limb, in the order of their positions. */
enum fhemem_status fhemem_write_limb(struct fhemem_memory* memory, uint32_t row_address,
                                     unsigned log_n, const uint64_t* words);
enum fhemem_status fhemem_read_limb(struct fhemem_memory* memory, uint32_t row_address,
                                    unsigned log_n, uint64_t* words);

/* The four words of a bbop, as QUEUE and lists take them. */
void fhemem_encode(const struct fhemem_bbop* bbop, uint64_t words[4]);

/* Posts a bbop to the controller of its operands, or a move to both of its controllers. `signal`
 * and `wait` have no operands, so they need fhemem_post_to(). The driver keeps `notify` for itself.
 */
enum fhemem_status fhemem_post(struct fhemem_memory* memory, const struct fhemem_bbop* bbop);
enum fhemem_status fhemem_post_to(struct fhemem_memory* memory, uint32_t channel,
                                  const struct fhemem_bbop* bbop);

/* Waits until all posted bbops have finished, or one has been refused. After a refusal the others
 * may still run, and another call waits for them. */
enum fhemem_status fhemem_finish(struct fhemem_memory* memory);

#ifdef __cplusplus
}
#endif

#endif
