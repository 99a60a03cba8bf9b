#include "fhemem/sw/runtime/execute.hpp"

#include <fmt/core.h>

#include <cstring>

#include "fhemem/arith/modular.hpp"
#include "fhemem/arith/primes.hpp"
#include "fhemem/isa/layout.hpp"
#include "fhemem/isa/twiddle_table.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/sw/driver/queues.hpp"
#include "fhemem/sw/runtime/execute_checked.hpp"

namespace fhemem::runtime {
namespace {

using assembler::Directive;
using Kind = Directive::Kind;
using Words = std::vector<uint64_t>;

class Execution {
 public:
  Execution(const assembler::Program& program, driver::HostInterface& host)
      : program_(program), host_(host), queues_(host) {
    const isa::Geometry& wanted = program.geometry;
    const isa::Geometry& actual = queues_.geometry();
    if (wanted.aspect_ratio == actual.aspect_ratio && wanted.channels() <= actual.channels() &&
        wanted.bank_mib <= actual.bank_mib)
      return;
    const auto describe = [](const isa::Geometry& g) {
      return fmt::format("an aspect ratio of {} and {} channels{}", g.aspect_ratio, g.channels(),
                         g.pages() == 1 ? "" : fmt::format(", with banks of {} MiB", g.bank_mib));
    };
    throw InputError(fmt::format("the program's addresses are for {}, but the memory has {}",
                                 describe(wanted), describe(actual)));
  }

  std::vector<Reading> run(const Stopwatch& stopwatch) {
    while (!done()) {
      if (const Directive* directive = due()) {
        carry_out(*directive);
      } else if (stopwatch) {
        stopwatch([this] { run_stretch(); });
      } else {
        run_stretch();
      }
    }
    return std::move(readings_);
  }

 private:
  bool done() const { return next_bbop_ == program_.bbops.size() && due() == nullptr; }

  const Directive* due() const {
    const std::vector<Directive>& all = program_.directives;
    return next_directive_ < all.size() && all[next_directive_].position <= next_bbop_
               ? &all[next_directive_]
               : nullptr;
  }

  void run_stretch() {
    while (!done()) {
      if (const Directive* directive = due()) {
        if (directive->kind != Kind::channel) break;
        carry_out(*directive);
        continue;
      }
      const isa::Bbop& bbop = program_.bbops[next_bbop_++];
      if (bbop.op == isa::Opcode::notify) break;
      isa::is_synchronisation(bbop.op) ? queues_.post_to(channel_, bbop) : queues_.post(bbop);
    }
    queues_.finish();
  }

  void write(isa::RowAddress row, isa::LimbShape shape, const Words& by_position) {
    Words image(by_position.size());
    isa::positions_to_image(shape, by_position, image);
    const auto rows = static_cast<uint32_t>(image.size() / shape.subarrays() / isa::words_per_row);
    host_.dma_write(driver::set_region(queues_.geometry(), row, rows), image);
  }

  Words read(isa::RowAddress row, isa::LimbShape shape, size_t count) {
    Words image(shape.words());
    host_.dma_read(driver::set_region(queues_.geometry(), row, shape.rows()), image);
    Words by_position(image.size());
    isa::image_to_positions(shape, image, by_position);
    return {by_position.begin(), by_position.begin() + static_cast<ptrdiff_t>(count)};
  }

  void store_list(isa::RowAddress row, size_t count) {
    Words words(count * isa::bbop_bytes / sizeof(uint64_t));
    for (size_t i = 0; i < count; ++i) {
      std::memcpy(&words[i * isa::bbop_bytes / sizeof(uint64_t)],
                  isa::encode(program_.bbops.at(next_bbop_++)).data(), isa::bbop_bytes);
    }
    const uint64_t bytes = count * isa::bbop_bytes;
    host_.dma_write({queues_.geometry().byte_address(row), bytes, bytes}, words);
  }

  void carry_out(const Directive& d) {
    ++next_directive_;
    const isa::LimbShape shape{d.log_n};
    switch (d.kind) {
      case Kind::channel:
        channel_ = static_cast<uint32_t>(d.value);
        return;
      case Kind::write: {
        Words words = d.words;
        words.resize(shape.words());
        return write(d.row, shape, words);
      }
      case Kind::twiddles: {
        const uint64_t psi = arith::primitive_root(d.value, shape.log_n);
        write(d.row, shape, isa::twiddle_table::build(shape, d.value, psi));
        return write(d.row + isa::twiddle_table::rows, shape,
                     isa::twiddle_table::build(shape, d.value, arith::inverse_mod(psi, d.value)));
      }
      case Kind::print:
      case Kind::expect:
        readings_.push_back(
            {d, read(d.row, shape, d.kind == Kind::print ? d.value : d.words.size())});
        return;
      case Kind::store:
        return store_list(d.row, d.value);
    }
  }

  const assembler::Program& program_;
  driver::HostInterface& host_;
  driver::Queues queues_;
  size_t next_bbop_ = 0;
  size_t next_directive_ = 0;
  uint32_t channel_ = 0;
  std::vector<Reading> readings_;
};

}  // namespace

std::vector<Reading> execute_checked(const assembler::Program& program, driver::HostInterface& host,
                                     const Stopwatch& stopwatch) {
  return Execution(program, host).run(stopwatch);
}

std::vector<Reading> execute(const assembler::Program& program, driver::HostInterface& host,
                             const Stopwatch& stopwatch) {
  assembler::validate(program);
  return execute_checked(program, host, stopwatch);
}

}  // namespace fhemem::runtime
