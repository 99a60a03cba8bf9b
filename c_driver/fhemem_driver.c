#include "fhemem/fhemem_driver.h"

#define MATS 16u   /* in a subarray */
#define COLUMNS 8u /* words in a mat's row */

static uint64_t read_word(const struct fhemem_memory* memory, uint64_t address) {
  return memory->bus.read(memory->bus.context, address);
}

static void write_word(const struct fhemem_memory* memory, uint64_t address, uint64_t value) {
  memory->bus.write(memory->bus.context, address, value);
}

static uint32_t in_page(uint32_t row_address) { return row_address % (1u << FHEMEM_PAGE_SHIFT); }

static uint32_t channel_of(uint32_t row_address) {
  return in_page(row_address) / (FHEMEM_ROWS_PER_BANK * FHEMEM_BANKS_PER_CHANNEL);
}

enum fhemem_status fhemem_open(struct fhemem_memory* memory, const struct fhemem_bus* bus) {
  /* Field by field, since a compiler may copy a whole structure by calling memcpy. */
  memory->bus.read = bus->read;
  memory->bus.write = bus->write;
  memory->bus.wait_for_interrupt = bus->wait_for_interrupt;
  memory->bus.context = bus->context;
  memory->channels = memory->rows_per_subarray = memory->error = memory->error_channel = 0;
  memory->pages = 0;
  if (read_word(memory, FHEMEM_REG_BASE + FHEMEM_SYSTEM_ID) != FHEMEM_ID_VALUE) {
    return FHEMEM_NO_DEVICE;
  }
  const uint32_t geometry = (uint32_t)read_word(memory, FHEMEM_REG_BASE + FHEMEM_SYSTEM_GEOMETRY);
  const uint32_t channels = (geometry & 0xffu) * (geometry >> 8 & 0xffu);
  const uint32_t aspect_ratio = geometry >> 16 & 0xffu;
  if (channels == 0 || channels > FHEMEM_MAX_CHANNELS || aspect_ratio == 0) return FHEMEM_NO_DEVICE;
  memory->channels = channels;
  memory->rows_per_subarray = 512 / aspect_ratio;
  memory->pages = (geometry >> 28) + 1;

  const uint64_t both = FHEMEM_IRQ_COMPLETION | FHEMEM_IRQ_ERROR;
  for (uint32_t channel = 0; channel < channels; ++channel) {
    memory->busy[channel] = 0;
    write_word(memory, FHEMEM_CONTROLLER(channel) + FHEMEM_CONTROLLER_ERROR, 0);
  }
  write_word(memory, FHEMEM_REG_BASE + FHEMEM_SYSTEM_IRQ_STATUS, both);
  write_word(memory, FHEMEM_REG_BASE + FHEMEM_SYSTEM_IRQ_ENABLE, both);
  memory->completions = read_word(memory, FHEMEM_REG_BASE + FHEMEM_SYSTEM_COMPLETIONS);
  return FHEMEM_OK;
}

uint32_t fhemem_row_address(const struct fhemem_memory* memory, uint32_t bank, uint32_t subarray,
                            uint32_t row) {
  const uint32_t page = memory->pages > 1 ? row / memory->rows_per_subarray : 0;
  return (page << FHEMEM_PAGE_SHIFT) + bank * FHEMEM_ROWS_PER_BANK +
         (subarray - page) * memory->rows_per_subarray + row;
}

static uint64_t page_bytes(const struct fhemem_memory* memory) {
  return (uint64_t)memory->channels * FHEMEM_BANKS_PER_CHANNEL * FHEMEM_ROWS_PER_BANK *
         FHEMEM_ROW_BYTES;
}

static int in_storage(const struct fhemem_memory* memory, uint64_t address, uint64_t count) {
  const uint64_t bytes = page_bytes(memory) * memory->pages;
  return address % 8 == 0 && address <= bytes && count <= (bytes - address) / 8;
}

enum fhemem_status fhemem_write(struct fhemem_memory* memory, uint64_t address,
                                const uint64_t* words, size_t count) {
  if (!in_storage(memory, address, count)) return FHEMEM_BAD_ARGUMENT;
  for (size_t i = 0; i < count; ++i) write_word(memory, address + 8 * (uint64_t)i, words[i]);
  return FHEMEM_OK;
}

enum fhemem_status fhemem_read(struct fhemem_memory* memory, uint64_t address, uint64_t* words,
                               size_t count) {
  if (!in_storage(memory, address, count)) return FHEMEM_BAD_ARGUMENT;
  for (size_t i = 0; i < count; ++i) words[i] = read_word(memory, address + 8 * (uint64_t)i);
  return FHEMEM_OK;
}

/* Writes `from`, or if that is null reads to `to`. The word in column c of row z of mat x of
 * subarray y has the position ((c * rows + z) * subarrays + y) * 16 + x. */
static enum fhemem_status copy_limb(struct fhemem_memory* memory, uint32_t first, unsigned log_n,
                                    const uint64_t* from, uint64_t* to) {
  const uint32_t page = first >> FHEMEM_PAGE_SHIFT;
  if (page >= memory->pages) return FHEMEM_BAD_ARGUMENT;
  if (log_n < 7 || log_n > 17 || channel_of(first) >= memory->channels) return FHEMEM_BAD_ARGUMENT;
  const uint32_t subarrays = log_n > 12 ? 1u << (log_n - 12) : 1;
  const uint32_t rows = (1u << (log_n - 7)) / subarrays;
  if (first % rows != 0 || first / memory->rows_per_subarray % subarrays != 0) {
    return FHEMEM_BAD_ARGUMENT;
  }
  for (uint32_t y = 0; y < subarrays; ++y) {
    uint64_t address =
        page * page_bytes(memory) +
        (uint64_t)(in_page(first) + y * memory->rows_per_subarray) * FHEMEM_ROW_BYTES;
    for (uint32_t z = 0; z < rows; ++z) {
      for (uint32_t c = 0; c < COLUMNS; ++c, address += UINT64_C(8) * MATS) {
        const uint32_t position = ((c * rows + z) * subarrays + y) * MATS;
        (void)(from != NULL ? fhemem_write(memory, address, from + position, MATS)
                            : fhemem_read(memory, address, to + position, MATS));
      }
    }
  }
  return FHEMEM_OK;
}

enum fhemem_status fhemem_write_limb(struct fhemem_memory* memory, uint32_t row_address,
                                     unsigned log_n, const uint64_t* words) {
  return copy_limb(memory, row_address, log_n, words, NULL);
}

enum fhemem_status fhemem_read_limb(struct fhemem_memory* memory, uint32_t row_address,
                                    unsigned log_n, uint64_t* words) {
  return copy_limb(memory, row_address, log_n, NULL, words);
}

void fhemem_encode(const struct fhemem_bbop* bbop, uint64_t words[4]) {
  words[0] = bbop->opcode | (uint64_t)bbop->log_n << 8 | (uint64_t)bbop->width << 16 |
             (uint64_t)bbop->dst << 32;
  words[1] = bbop->a | (uint64_t)bbop->b << 32;
  words[2] = bbop->modulus;
  words[3] = bbop->imm;
}

/* The write of the last word queues the bbop, and lasts while the queue is full. */
static void enqueue(const struct fhemem_memory* memory, uint32_t channel, const uint64_t words[4]) {
  for (uint64_t i = 0; i < 4; ++i) {
    write_word(memory, FHEMEM_CONTROLLER(channel) + FHEMEM_CONTROLLER_QUEUE + 8 * i, words[i]);
  }
}

enum fhemem_status fhemem_post_to(struct fhemem_memory* memory, uint32_t channel,
                                  const struct fhemem_bbop* bbop) {
  if (channel >= memory->channels || bbop->opcode == FHEMEM_OP_NOTIFY) return FHEMEM_BAD_ARGUMENT;
  uint64_t words[4];
  fhemem_encode(bbop, words);
  memory->busy[channel] = 1;
  enqueue(memory, channel, words);
  return FHEMEM_OK;
}

enum fhemem_status fhemem_post(struct fhemem_memory* memory, const struct fhemem_bbop* bbop) {
  if (bbop->opcode == FHEMEM_OP_SIGNAL || bbop->opcode == FHEMEM_OP_WAIT)
    return FHEMEM_BAD_ARGUMENT;
  const uint32_t to = channel_of(bbop->opcode == FHEMEM_OP_REPLAY ? bbop->a : bbop->dst);
  const uint32_t from = bbop->opcode == FHEMEM_OP_MOVE ? channel_of(bbop->a) : to;
  if (from >= memory->channels || to >= memory->channels) return FHEMEM_BAD_ARGUMENT;
  if (from != to) fhemem_post_to(memory, from, bbop);
  return fhemem_post_to(memory, to, bbop);
}

/* Keeps the lowest controller's cause, and clears all. */
static void take_errors(struct fhemem_memory* memory) {
  for (uint32_t channel = memory->channels; channel-- > 0;) {
    const uint64_t address = FHEMEM_CONTROLLER(channel) + FHEMEM_CONTROLLER_ERROR;
    const uint32_t error = (uint32_t)read_word(memory, address);
    if (error == 0) continue;
    memory->error = error;
    memory->error_channel = channel;
    write_word(memory, address, 0);
  }
}

/* Each controller with work gets a `notify`. The count is read before the status, so that no error
 * or interrupt of the counted work is left behind, and the driver sleeps only if nothing has
 * happened since that read. */
enum fhemem_status fhemem_finish(struct fhemem_memory* memory) {
  uint64_t notify[4];
  notify[0] = FHEMEM_OP_NOTIFY;
  notify[1] = notify[2] = notify[3] = 0;
  for (uint32_t channel = 0; channel < memory->channels; ++channel) {
    if (!memory->busy[channel]) continue;
    memory->busy[channel] = 0;
    ++memory->completions;
    enqueue(memory, channel, notify);
  }
  for (;;) {
    const uint64_t completions = read_word(memory, FHEMEM_REG_BASE + FHEMEM_SYSTEM_COMPLETIONS);
    const uint64_t status = read_word(memory, FHEMEM_REG_BASE + FHEMEM_SYSTEM_IRQ_STATUS);
    if (status != 0) write_word(memory, FHEMEM_REG_BASE + FHEMEM_SYSTEM_IRQ_STATUS, status);
    if (status & FHEMEM_IRQ_ERROR) {
      take_errors(memory);
      return FHEMEM_REFUSED;
    }
    if (completions >= memory->completions) return FHEMEM_OK;
    if (status == 0 && memory->bus.wait_for_interrupt != NULL)
      memory->bus.wait_for_interrupt(memory->bus.context);
  }
}
