#include "fhemem/sw/workloads/network/compiler.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/library/depth.hpp"
#include "fhemem/sw/programs/defaults.hpp"
#include "fhemem/sw/workloads/common/settings.hpp"

namespace fhemem::workloads::network {
namespace {

using Kind = Layer::Kind;

std::string piece_name(const Port& port, size_t piece, size_t pieces) {
  return pieces == 1 ? port.name : fmt::format("{}.{}", port.name, piece);
}

}  // namespace

class Compiler::Recorder {
 public:
  Recorder(const Compiler& compiler, Circuit& circuit)
      : compiler_(compiler),
        circuit_(circuit),
        ring_(circuit.parameters().slots()),
        multiplier_(circuit) {}

  // Returns the ciphertexts of the outputs.
  std::vector<Cipher> record() {
    const Network& network = compiler_.network();
    values_.resize(compiler_.steps_.size());
    for (const Port& port : network.inputs) record_input(port);
    for (size_t i = 0; i < values_.size(); ++i) {
      const Step& step = compiler_.steps_[i];
      if (step.kind == Kind::input) continue;
      try {
        values_[i] = record_step(step, {{}, compiler_.packings_[i], compiler_.units_[i]});
      } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", network.layers[step.layer].name, error.what()));
      }
    }
    std::vector<Cipher> results;
    for (const Port& port : network.outputs) {
      const std::vector<Cipher>& pieces = values_[compiler_.step_of(port)].pieces;
      for (size_t i = 0; i < pieces.size(); ++i)
        circuit_.output(results.emplace_back(pieces[i]), piece_name(port, i, pieces.size()));
    }
    return results;
  }

 private:
  void record_input(const Port& port) {
    const size_t step = compiler_.step_of(port);
    Packed& x = values_[step] = {{}, compiler_.packings_[step], compiler_.units_[step]};
    const size_t pieces = x.packing.ciphertexts(ring_);
    for (size_t i = 0; i < pieces; ++i)
      x.pieces.push_back(circuit_.input(piece_name(port, i, pieces), {x.packing.period(ring_)}));
  }

  // `y` has the result's packing and unit.
  Packed record_step(const Step& step, Packed y) {
    const Packed& x = values_[step.a];
    if (step.is_linear()) {
      y = multiplier_(step, x, y.packing, y.unit);
    } else if (step.kind == Kind::scale) {
      y.pieces = scaled(step, x, y.unit);
    } else if (step.kind == Kind::sum) {
      y.pieces = converted(x, y.packing, y.unit);
      const std::vector<Cipher> other = converted(values_[step.b], y.packing, y.unit);
      for (size_t i = 0; i < other.size(); ++i) y.pieces[i] += other[i];
    } else if (step.kind == Kind::product) {
      y.pieces = converted(values_[step.b], y.packing, values_[step.b].unit);
      for (size_t i = 0; i < x.pieces.size(); ++i) y.pieces[i] = x.pieces[i] * y.pieces[i];
    } else {
      y.pieces = activated(step, x);
    }
    // Only an operand of a sum can be larger than its unit.
    const double bound = std::clamp(compiler_.bounds_[step.layer] / y.unit, 1.0, 0x1p20);
    const bool feeds_sum = step.is_linear() || step.kind == Kind::scale || step.kind == Kind::sum;
    for (Cipher& piece : y.pieces)
      piece = assume(piece, {y.packing.period(ring_), feeds_sum ? bound : 1});
    return y;
  }

  std::vector<Cipher> converted(const Packed& x, const Packing& packing, double unit) {
    if (x.packing != packing) {
      const Step copy{.factor = [](size_t to, size_t from) { return to == from ? 1.0 : 0.0; }};
      return multiplier_(copy, x, packing, unit).pieces;
    }
    std::vector<Cipher> pieces = x.pieces;
    for (Cipher& piece : pieces) piece = piece * (x.unit / unit);
    return pieces;
  }

  std::vector<Cipher> scaled(const Step& step, const Packed& x, double unit) {
    const auto shared = std::make_shared<const Step>(step);
    const auto scales = tabulate(circuit_, x.packing, [shared, ratio = x.unit / unit](size_t i) {
      return shared->scale(i) * ratio;
    });
    const auto shifts =
        tabulate(circuit_, x.packing, [shared, unit](size_t i) { return shared->shift(i) / unit; });
    std::vector<Cipher> pieces = x.pieces;
    for (size_t i = 0; i < pieces.size(); ++i) pieces[i] = pieces[i] * scales[i] + shifts[i];
    return pieces;
  }

  std::vector<Cipher> activated(const Step& step, const Packed& x) {
    activations_ += x.pieces.size();
    if (activations_ > most_activations) {
      throw InputError(
          fmt::format("more than {} ciphertexts go through an activation, which is the limit",
                      most_activations));
    }
    const double bound = compiler_.bounds_[compiler_.steps_[step.a].layer];
    std::vector<Cipher> pieces = converted(x, x.packing, bound);
    if (step.kind == Kind::relu) {
      // One bootstrap here serves both x and its sign.
      const library::Sign& sign = compiler_.activations_.sign();
      const int levels = sign.stages[0].depth() + sign.stages[1].depth();
      for (Cipher& piece : pieces)
        piece = relu(sign, refresh(piece, levels, {x.packing.period(ring_)}));
      return pieces;
    }
    // The value at zero goes to the used slots alone, since others must stay zero.
    const library::Chebyshev& series = compiler_.activations_.fitted(step.layer).series;
    const library::Real centre = compiler_.network().layers[step.layer].function->value(0);
    for (Cipher& piece : pieces) piece = evaluate(series.scaled(1, -centre), piece);
    if (centre == 0) return pieces;
    const auto centres =
        tabulate(circuit_, x.packing, [centre](size_t) { return static_cast<double>(centre); });
    for (size_t i = 0; i < pieces.size(); ++i) pieces[i] = pieces[i] + centres[i];
    return pieces;
  }

  const Compiler& compiler_;
  Circuit& circuit_;
  size_t ring_;
  Multiplier multiplier_;
  std::vector<Packed> values_;
  size_t activations_ = 0;
};

Compiler::Compiler(std::shared_ptr<const Network> network, Bounds bounds)
    : network_(std::move(network)),
      bounds_(std::move(bounds)),
      activations_(*network_, bounds_),
      steps_(fuse(network_)),
      packings_(choose_packings(*network_, steps_)) {
  choose_units();
}

// Slots stay within [-1, 1], where the polynomials hold and a bootstrap is most precise. A linear
// step changes the unit for nothing, so it takes that of the sum that it goes to.
void Compiler::choose_units() {
  for (const Step& step : steps_) units_.push_back(bounds_[step.layer]);
  for (size_t i = steps_.size(); i-- > 0;) {
    if (steps_[i].kind != Kind::sum) continue;
    for (const size_t operand : {steps_[i].a, steps_[i].b}) {
      if (steps_[operand].users == 1 && steps_[operand].kind != Kind::input)
        units_[operand] = units_[i];
    }
  }
  for (size_t i = 0; i < steps_.size(); ++i) {
    const Step& step = steps_[i];
    if (step.kind == Kind::relu) units_[i] = bounds_[steps_[step.a].layer];
    if (step.kind == Kind::function) units_[i] = 1;
    if (step.kind == Kind::product) units_[i] = units_[step.a] * units_[step.b];
  }
}

// An input's step ends with the scalings that follow it, each the only user of the one before.
size_t Compiler::step_of(const Port& port) const {
  size_t layer = port.layer;
  auto step = std::ranges::find(steps_, layer, &Step::layer);
  while (step == steps_.end()) {
    layer = static_cast<size_t>(std::ranges::find(network_->layers, layer, &Layer::a) -
                                network_->layers.begin());
    step = std::ranges::find(steps_, layer, &Step::layer);
  }
  return static_cast<size_t>(step - steps_.begin());
}

size_t Compiler::largest_page() const {
  return std::ranges::max(packings_, {}, &Packing::page).page();
}

bool Compiler::scales_inputs() const {
  return std::ranges::any_of(steps_, [](const Step& step) {
    return step.kind == Kind::input && !step.after.weight.empty();
  });
}

ckks::Settings Compiler::default_settings() const {
  // A ring beyond the usual one that bootstraps is taken only for a page that needs it.
  const size_t extent = std::ranges::max(packings_, {}, &Packing::extent).extent();
  const size_t usual = size_t{1} << (library::bootstrap_settings().log_n - 1);
  const size_t slots = std::max(std::min(std::bit_ceil(extent), usual), largest_page());
  // A larger ring has room for copies, which take levels.
  for (int log_n = std::max<int>(ckks::min_log_n, std::bit_width(slots));; ++log_n) {
    Circuit circuit{ckks::Parameters(programs::settings_for(0, log_n))};
    int depth = 0;
    for (const Cipher result : Recorder(*this, circuit).record())
      depth = std::max(depth, library::depth(result));
    const ckks::Settings settings = programs::settings_for(static_cast<size_t>(depth), log_n);
    if (settings.log_n == circuit.parameters().log_n()) return settings;
  }
}

trace::Program Compiler::compile(const ckks::Parameters& parameters,
                                 Circuit::Options options) const {
  require_slots(parameters, largest_page(), "the rows and columns of one map");
  Circuit circuit(parameters, options);
  Recorder(*this, circuit).record();
  return circuit.compile();
}

std::vector<ckks::Slots> Compiler::pack(std::span<const Values> inputs, size_t ring) const {
  std::vector<ckks::Slots> pieces;
  for (size_t i = 0; i < inputs.size(); ++i) {
    const size_t index = step_of(network_->inputs[i]);
    const Step& step = steps_[index];
    const std::vector<size_t> elements = packings_[index].elements(ring);
    for (size_t slot = 0; slot < elements.size(); ++slot) {
      if (slot % ring == 0) pieces.emplace_back();
      const size_t j = elements[slot];
      pieces.back().emplace_back(
          j == none ? 0 : (inputs[i][j] * step.scale(j) + step.shift(j)) / units_[index]);
    }
  }
  return pieces;
}

Values Compiler::pick(const std::vector<ckks::Slots>& outputs, size_t ring) const {
  Values all;
  size_t first = 0;
  for (const Port& port : network_->outputs) {
    const size_t index = step_of(port);
    const std::vector<size_t> elements = packings_[index].elements(ring);
    const size_t offset = all.size();
    all.resize(offset + network_->layers[port.layer].size);
    for (size_t slot = 0; slot < elements.size(); ++slot) {
      if (elements[slot] == none) continue;
      const ckks::Slots& piece = outputs.at(first + slot / ring);
      all[offset + elements[slot]] = piece[slot % piece.size()].real() * units_[index];
    }
    first += packings_[index].ciphertexts(ring);
  }
  return all;
}

}  // namespace fhemem::workloads::network
