/* Bare-metal firmware: it takes a compiled, encrypted job through the memory with the C driver. */
#include "board.h"

void wait_for_interrupt(void* context);

static uint64_t bus_read(void* base, uint64_t address) {
  return *(volatile uint64_t*)((char*)base + address);
}

static void bus_write(void* base, uint64_t address, uint64_t value) {
  *(volatile uint64_t*)((char*)base + address) = value;
}

static enum fhemem_status copy(struct fhemem_memory* memory, const struct array* blocks,
                               int to_memory) {
  enum fhemem_status status = FHEMEM_OK;
  for (uint64_t i = 0; i < blocks->count; ++i) {
    const struct block* block = (const struct block*)blocks->first + i;
    for (uint64_t run = 0; run < block->runs && status == FHEMEM_OK; ++run) {
      const uint64_t address = block->address + run * block->stride;
      uint64_t* words = (uint64_t*)block->words + run * block->run_words;
      status = to_memory ? fhemem_write(memory, address, words, block->run_words)
                         : fhemem_read(memory, address, words, block->run_words);
    }
  }
  return status;
}

int main(void) {
  static const struct fhemem_bus bus = {bus_read, bus_write, wait_for_interrupt,
                                        (void*)BOARD_FHEMEM};
  const struct job* job = (const struct job*)BOARD_JOB;
  const struct fhemem_bbop* bbops = (const struct fhemem_bbop*)job->bbops.first;
  struct fhemem_memory memory;

  enum fhemem_status status = fhemem_open(&memory, &bus);
  if (status == FHEMEM_OK) status = copy(&memory, &job->inputs, 1);
  for (uint64_t i = 0; i < job->bbops.count && status == FHEMEM_OK; ++i) {
    status = fhemem_post(&memory, &bbops[i]);
  }
  if (status == FHEMEM_OK) status = fhemem_finish(&memory);
  if (status == FHEMEM_OK) status = copy(&memory, &job->outputs, 0);
  return (int)status;
}
