/* What the firmware and its simulator agree on: the address map, and how a job lies in the RAM. */
#ifndef BOARD_H
#define BOARD_H

#include <fhemem/fhemem_driver.h>

#define BOARD_RAM 0x80000000ULL
#define BOARD_HALT (BOARD_RAM + 4)
#define BOARD_JOB (BOARD_RAM + 0x100000)
#define BOARD_FHEMEM 0x10000000000ULL

/* `runs` runs of `run_words` in the memory, `stride` bytes apart, and all of them at `words` in the
 * RAM. */
struct block {
  uint64_t address;
  uint64_t stride;
  uint64_t runs;
  uint64_t run_words;
  uint64_t words;
};

struct array {
  uint64_t first; /* its address in the RAM */
  uint64_t count;
};

struct job {
  struct array inputs;  /* of struct block */
  struct array bbops;   /* of struct fhemem_bbop */
  struct array outputs; /* of struct block */
};

#endif
