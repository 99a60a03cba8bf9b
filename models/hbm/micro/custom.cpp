#include "fhemem/models/hbm/micro/custom.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/models/hbm/micro/writer.hpp"
#include "fhemem/models/hbm/timing/rules.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::hbm {
namespace {

bool is_name(std::string_view name) {
  constexpr std::string_view letters = "abcdefghijklmnopqrstuvwxyz0123456789_";
  return !name.empty() && name[0] >= 'a' && name.find_first_not_of(letters) == name.npos;
}

// The names of the bbops of optional hardware stay free, since programs may have taken them first.
bool is_built_in(std::string_view name) {
  for (unsigned code = 0; code <= isa::first_custom_opcode; ++code) {
    const auto op = static_cast<isa::Opcode>(code);
    if (isa::name(op) == name) return op != isa::Opcode::multicast && !isa::uses_generator(op);
  }
  return false;
}

}  // namespace

void validate_custom_bbops(const Config& config) {
  const std::vector<CustomBbop>& all = config.custom_bbops;
  for (const CustomBbop& custom : all) {
    const auto require = [&](bool holds, std::string_view cause) {
      if (holds) return;
      throw InputError(
          fmt::format("the bbop \"{}\" with opcode {}: {}", custom.name, custom.opcode, cause));
    };
    require(custom.opcode >= isa::first_custom_opcode, "users' opcodes are 128 to 255");
    require(is_name(custom.name),
            "a name has lower-case letters, digits and _, and starts with a letter");
    require(
        !is_built_in(custom.name) && std::ranges::count(all, custom.name, &CustomBbop::name) == 1,
        "its name is taken");
    require(std::ranges::count(all, custom.opcode, &CustomBbop::opcode) == 1,
            "its opcode is taken");
    require(custom.micro_program != nullptr, "it has no micro-program");
    require(config.pim == Pim::fhemem, "the cost models of other PIM designs cannot price it");
  }
}

const CustomBbop* find_custom(const Config& config, isa::Opcode op) {
  const auto found =
      std::ranges::find(config.custom_bbops, static_cast<uint8_t>(op), &CustomBbop::opcode);
  return found == config.custom_bbops.end() ? nullptr : &*found;
}

std::string_view name_of(const Config& config, isa::Opcode op) {
  const CustomBbop* custom = find_custom(config, op);
  return custom != nullptr ? custom->name : isa::name(op);
}

isa::BbopError check(const Config& config, const isa::Bbop& bbop, uint32_t channel) {
  if ((isa::is_custom(bbop.op) && find_custom(config, bbop.op) == nullptr) ||
      (bbop.op == isa::Opcode::multicast && !config.links.multicast) ||
      (isa::uses_generator(bbop.op) && !config.key_expander)) {
    return isa::BbopError::opcode;
  }
  const isa::BbopError error = isa::check(bbop, config.geometry, channel);
  if (error != isa::BbopError::none || bbop.shape().spread == 0) return error;
  // The other designs have no cost model for it.
  if (config.pim != Pim::fhemem) return isa::BbopError::ring_size;
  if (config.activation_limit != ActivationLimit::subarray || !config.dram.refresh) return error;
  // Its subarrays are activated one after another, and that must end between two refreshes.
  const Timings t(config);
  const Cycle activation = (bbop.shape().subarrays() / 4 + 1) * std::max(4 * t.rrd, t.faw);
  return t.refi >= t.least_refresh_interval(activation) ? error : isa::BbopError::ring_size;
}

void translate(const Config& config, const isa::Bbop& bbop, uint32_t phase, MicroProgram& out) {
  if (!isa::is_custom(bbop.op)) return emit_phase(bbop, phase, config.geometry, out);
  const Operands operands = operands_of(bbop, 0, config.geometry);
  Emitter emitter(out, config.geometry, bbop.shape(), {operands.dst, operands.a, operands.b});
  const CustomBbop& custom = *find_custom(config, bbop.op);
  MicroProgramWriter::State state(custom.name, bbop, operands, emitter, out);
  MicroProgramWriter writer(state);
  custom.micro_program(
      writer, {.op = bbop.op, .log_n = bbop.log_n, .modulus = bbop.modulus, .imm = bbop.imm});
  emitter.close_row();
}

}  // namespace fhemem::hbm
