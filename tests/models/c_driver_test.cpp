// The C driver on the model, and that its header, docs/reference/isa.md and the model say the same.
#include <fhemem/fhemem_driver.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cstring>
#include <fstream>
#include <map>
#include <numeric>
#include <sstream>

#include "fhemem/isa/registers.hpp"
#include "rig.hpp"

namespace fhemem::test::c_driver_test {
namespace {

namespace reg = isa::reg;
using Values = std::map<std::string, uint64_t>;
using Row = std::vector<std::string>;

constexpr std::string_view ok = "TLM_OK_RESPONSE";
constexpr uint64_t q = 7681;
constexpr uint32_t far = 16 * FHEMEM_ROWS_PER_BANK;

std::string access(Memory& memory, bool write, uint64_t address, uint64_t& value) {
  return memory.transport(write, address, {reinterpret_cast<uint8_t*>(&value), sizeof value});
}

fhemem_bus bus_of(Memory& memory, bool interrupts) {
  fhemem_bus bus{[](void* context, uint64_t address) {
                   return static_cast<Memory*>(context)->read_register(address);
                 },
                 [](void* context, uint64_t address, uint64_t value) {
                   access(*static_cast<Memory*>(context), true, address, value);
                 },
                 [](void* context) { static_cast<Memory*>(context)->wait_for_irq(); }, &memory};
  if (interrupts) return bus;
  bus.read = [](void* context, uint64_t address) {
    static_cast<Memory*>(context)->wait_for_multiple_of(100);  // the rig's reads take no time
    return static_cast<Memory*>(context)->read_register(address);
  };
  bus.wait_for_interrupt = nullptr;
  return bus;
}

hbm::Config machine() {
  hbm::Config config = small_machine(1, 2);
  config.fidelity = hbm::Fidelity::fast;
  config.queue_depth = 2;
  return config;
}

// The header's macros that start so, by the rest of their names.
Values macros(const std::string& prefix) {
  std::ifstream header(FHEMEM_SOURCE_DIR "/c_driver/fhemem/fhemem_regs.h");
  Values found;
  for (std::string line; std::getline(header, line);) {
    std::string define, name, value;
    std::istringstream(line) >> define >> name >> value;
    if (define == "#define" && name.starts_with(prefix)) {
      found[name.substr(prefix.size())] = std::stoull(value, nullptr, 0);
    }
  }
  return found;
}

// The cells of the table with this heading, without their backquotes.
std::vector<Row> table(const std::string& heading) {
  std::ifstream page(FHEMEM_SOURCE_DIR "/docs/reference/isa.md");
  std::string line;
  while (std::getline(page, line) && !line.starts_with(heading)) continue;
  std::getline(page, line);
  std::vector<Row> rows;
  while (std::getline(page, line) && line.starts_with('|')) {
    std::erase(line, '`');
    std::istringstream cells(line.substr(1));
    Row& row = rows.emplace_back();
    for (std::string cell; std::getline(cells, cell, '|');)
      row.push_back(cell.substr(1, cell.size() - 2));
  }
  return rows;
}

std::string upper(std::string text) {
  for (char& c : text) c = static_cast<char>(std::toupper(c));
  return text;
}

// A table whose first two columns are numbers and their names, several to a row.
Values numbered(const std::string& heading) {
  Values values;
  for (Row& row : table(heading)) {
    std::erase(row[0], ',');
    std::erase(row[1], ',');
    std::istringstream numbers(row[0]), names(row[1]);
    uint64_t number = 0;
    for (std::string name; numbers >> number && names >> name;) values[upper(name)] = number;
  }
  return values;
}

static_assert(FHEMEM_REG_BASE == reg::base && FHEMEM_BLOCK_BYTES == reg::block_bytes &&
              FHEMEM_SPACE_BYTES == reg::space_bytes && FHEMEM_CONTROLLER(5) == reg::controller(5));
static_assert(FHEMEM_ROW_BYTES == isa::bytes_per_row &&
              FHEMEM_ROWS_PER_BANK == isa::rows_per_bank &&
              FHEMEM_BANKS_PER_CHANNEL == isa::banks_per_channel &&
              FHEMEM_MAX_CHANNELS == isa::Geometry{8, 16}.channels());
static_assert(FHEMEM_BBOP_BYTES == isa::bbop_bytes && FHEMEM_TOKENS == isa::tokens_per_controller &&
              FHEMEM_MAX_LIST_BBOPS == isa::max_list_bbops &&
              FHEMEM_FIRST_CUSTOM_OPCODE == isa::first_custom_opcode);
static_assert(FHEMEM_IRQ_COMPLETION == reg::irq_completion && FHEMEM_IRQ_ERROR == reg::irq_error);

TEST(RegisterMap, TheModelHasJustTheRegistersOfTheHeaderAndTheDocs) {
  simulate({machine()}, [](Memory& memory) {
    for (const auto& [block, base] :
         Values{{"System", FHEMEM_REG_BASE}, {"Controller", FHEMEM_CONTROLLER(1)}}) {
      Values documented;
      std::map<uint64_t, std::string> rights;
      for (const Row& row : table("| Block | Offset | Name | Access |")) {
        if (row[0] != block) continue;
        const uint64_t first = documented[row[2]] = std::stoull(row[1], nullptr, 0);
        const uint64_t last = std::stoull(row[1].substr(row[1].rfind("0x")), nullptr, 0);
        for (uint64_t offset = first; offset <= last; offset += 8) rights[offset] = row[3];
      }
      EXPECT_EQ(macros("FHEMEM_" + upper(block) + '_'), documented);

      for (uint64_t offset = 0; offset < FHEMEM_BLOCK_BYTES; offset += 8) {
        for (const bool write : {false, true}) {
          uint64_t value = offset == 0 ? FHEMEM_OP_NOTIFY : 0;  // so that QUEUE gets a legal bbop
          const bool allowed = rights[offset].find(write ? "write" : "read") != std::string::npos;
          EXPECT_EQ(access(memory, write, base + offset, value), allowed ? ok
                                                                 : rights[offset].empty()
                                                                     ? "TLM_ADDRESS_ERROR_RESPONSE"
                                                                     : "TLM_COMMAND_ERROR_RESPONSE")
              << block << ' ' << offset;
        }
      }
    }
    const auto read = [&](uint64_t address) { return memory.read_register(address); };
    EXPECT_EQ(read(FHEMEM_REG_BASE + FHEMEM_SYSTEM_ID), FHEMEM_ID_VALUE);
    EXPECT_EQ(read(FHEMEM_REG_BASE + FHEMEM_SYSTEM_GEOMETRY), 0x04040201U);
    EXPECT_EQ(read(FHEMEM_REG_BASE + FHEMEM_SYSTEM_IRQ_STATUS), uint64_t{FHEMEM_IRQ_COMPLETION});
    EXPECT_EQ(read(FHEMEM_REG_BASE + FHEMEM_SYSTEM_IRQ_ENABLE), 0U);
    EXPECT_EQ(read(FHEMEM_REG_BASE + FHEMEM_SYSTEM_COMPLETIONS), 1U);
    EXPECT_EQ(read(FHEMEM_CONTROLLER(1) + FHEMEM_CONTROLLER_QUEUE_FREE), 2U);
    EXPECT_EQ(read(FHEMEM_CONTROLLER(1) + FHEMEM_CONTROLLER_ACCEPTED), 1U);
  });
}

TEST(RegisterMap, OpcodesAndTheirEncodingAgree) {
  Values model;
  for (uint8_t op = 0; op < isa::first_custom_opcode; ++op) {
    const std::string name(isa::name(isa::Opcode{op}));
    if (name != "illegal") model[upper(name)] = op;
  }
  EXPECT_EQ(macros("FHEMEM_OP_"), model);
  EXPECT_EQ(numbered("| Opcode | Name | Effect |"), model);

  const fhemem_bbop bbop{8, 16, 61, 0x04030201, 0x08070605, 0x0c0b0a09, 0x1112131415161718, 0x21};
  uint64_t words[4];
  fhemem_encode(&bbop, words);
  isa::EncodedBbop bytes;
  std::memcpy(bytes.data(), words, sizeof words);
  EXPECT_EQ(isa::decode(bytes), (isa::Bbop{isa::Opcode::mac_const, 16, 61, bbop.dst, bbop.a, bbop.b,
                                           bbop.modulus, bbop.imm}));
}

TEST(RegisterMap, EachErrorCodeComesFromItsCause) {
  const std::map<std::string, fhemem_bbop> causes = {
      {"OPCODE", {99, 7, 0, 0, 0, 0, q, 0}},
      {"RING_SIZE", {FHEMEM_OP_NEG, 6, 0, 0, 0, 0, q, 0}},
      {"ADDRESS", {FHEMEM_OP_SIGNAL, 0, 0, 0, 2, 0, 0, 0}},
      {"ALIGNMENT", {FHEMEM_OP_NEG, 8, 0, far + 1, far, 0, q, 0}},
      {"WRONG_CHANNEL", {FHEMEM_OP_NEG, 7, 0, 0, 0, 0, q, 0}},
      {"DIFFERENT_BANKS", {FHEMEM_OP_NEG, 7, 0, far, 0, 0, q, 0}},
      {"OVERLAP", {FHEMEM_OP_AUTOMORPH, 7, 0, far, far, 0, 0, 5}},
      {"MODULUS", {FHEMEM_OP_NEG, 7, 0, far, far, 0, 4, 0}},
      {"IMMEDIATE", {FHEMEM_OP_ADD_CONST, 7, 0, far, far, 0, q, q}},
      {"UNUSED_FIELD", {FHEMEM_OP_NEG, 7, 0, far, far, 1, q, 0}},
      {"LIST", {FHEMEM_OP_REPLAY, 0, 0, 0, far + 127, 0, 0, 33}}};
  Values model;
  simulate({machine()}, [&](Memory& memory) {
    const fhemem_bus bus = bus_of(memory, true);
    fhemem_memory device;
    ASSERT_EQ(fhemem_open(&device, &bus), FHEMEM_OK);
    for (const auto& [name, bbop] : causes) {
      EXPECT_EQ(fhemem_post_to(&device, 1, &bbop), FHEMEM_OK);
      EXPECT_EQ(fhemem_finish(&device), FHEMEM_REFUSED) << name;
      EXPECT_EQ(device.error_channel, 1U);
      model[name] = device.error;
      EXPECT_EQ(fhemem_finish(&device), FHEMEM_OK);
    }
  });
  EXPECT_EQ(macros("FHEMEM_ERROR_"), model);
  EXPECT_EQ(numbered("| `ERROR` | Name | Cause |"), model);
  EXPECT_EQ(isa::describe(static_cast<isa::BbopError>(model.size() + 1)), "unknown error");
}

TEST(CDriver, ComputesAcrossChannelsByInterruptsAndByPolling) {
  bool interrupts = false;
  simulate({machine(), machine()}, [&](Memory& memory) {
    const fhemem_bus bus = bus_of(memory, interrupts = !interrupts);
    fhemem_memory device;
    ASSERT_EQ(fhemem_open(&device, &bus), FHEMEM_OK);
    const uint32_t x = fhemem_row_address(&device, 1, 2, 32);
    Limb words(1 << 13);
    std::iota(words.begin(), words.end(), 0);
    ASSERT_EQ(fhemem_write_limb(&device, x, 13, words.data()), FHEMEM_OK);
    EXPECT_EQ(memory.read_limb(65536 + 2 * 128 + 32, {13}), words);

    const fhemem_bbop triple{FHEMEM_OP_MUL_CONST, 13, 0, x, x, 0, 1000003, 3};
    const fhemem_bbop move{FHEMEM_OP_MOVE, 13, 0, far, x, 0, 0, 0};
    for (const fhemem_bbop& bbop : {triple, triple, triple, move}) {
      EXPECT_EQ(fhemem_post(&device, &bbop), FHEMEM_OK);
    }
    EXPECT_EQ(fhemem_finish(&device), FHEMEM_OK);
    EXPECT_EQ(memory.read_register(reg::controller(1) + reg::queue_free), 2U);
    EXPECT_FALSE(memory.irq());
    ASSERT_EQ(fhemem_read_limb(&device, far, 13, words.data()), FHEMEM_OK);
    for (size_t i = 0; i < words.size(); ++i) ASSERT_EQ(words[i], 27 * i);
  });
}

TEST(CDriver, RefusesBadArgumentsAndOtherDevices) {
  simulate({machine()}, [](Memory& memory) {
    fhemem_bus bus = bus_of(memory, true);
    fhemem_memory device;
    ASSERT_EQ(fhemem_open(&device, &bus), FHEMEM_OK);
    Limb words(1 << 13);
    const fhemem_bbop beyond{FHEMEM_OP_MOVE, 7, 0, 2 * far, 0, 0, 0, 0};
    const fhemem_bbop wait{FHEMEM_OP_WAIT, 0, 0, 0, 0, 0, 0, 1};
    for (const fhemem_status status :
         {fhemem_write(&device, 4, words.data(), 1),
          fhemem_read(&device, (uint64_t{2} << 30) - 8, words.data(), 2),
          fhemem_write_limb(&device, 128, 13, words.data()),
          fhemem_read_limb(&device, 0, 18, words.data()), fhemem_post(&device, &beyond),
          fhemem_post(&device, &wait)}) {
      EXPECT_EQ(status, FHEMEM_BAD_ARGUMENT);
    }
    EXPECT_EQ(memory.read_register(reg::controller(0) + reg::accepted), 0U);
    bus.read = [](void*, uint64_t) { return ~uint64_t{0}; };
    EXPECT_EQ(fhemem_open(&device, &bus), FHEMEM_NO_DEVICE);
  });
}

}  // namespace
}  // namespace fhemem::test::c_driver_test
