#include "fhemem/sw/programs/mlir/layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "fhemem/sw/programs/mlir/attributes.hpp"
#include "fhemem/sw/programs/mlir/relation.hpp"
#include "fhemem/sw/programs/mlir/scheme.hpp"

namespace fhemem::programs::mlir {
namespace {

using Places = std::vector<int64_t>;
constexpr int64_t none = Tensor::none;

// Each relation leads from a tensor's indices to those of the next, and the last to a ciphertext
// and a slot. With no relations, the elements are the slots.
struct Layout {
  Shape shape;
  std::vector<Relation> relations = {};
};

class Packer {
 public:
  Packer(Source& source, const Aliases& aliases) : source_(source), aliases_(aliases) {}

  std::vector<Tensor> tensors(const std::vector<Packed>& values, bool are_inputs) {
    std::vector<std::optional<Layout>> layouts;
    for (const Packed& value : values) layouts.push_back(read_layout(*(value_ = &value)));
    if (std::ranges::none_of(layouts, &std::optional<Layout>::has_value)) return {};
    std::vector<Tensor> tensors;
    for (size_t i = 0; i < values.size(); ++i) {
      value_ = &values[i];
      if (!layouts[i] && !value_->first_port) continue;
      if (source_.slots == 0) {
        refuse("needs the number of slots; give the module scheme.requested_slot_count");
      }
      if (value_->ciphertexts > max_ports) refuse("has too many ciphertexts");
      const Layout layout = layouts[i].value_or(Layout{slots_shape()});
      if (count_of(layout.shape) == 0) refuse("is of a tensor with no elements");
      tensors.push_back({value_->name,
                         {layout.shape.begin(), layout.shape.end()},
                         are_inputs ? pack(layout) : unpack(layout)});
    }
    return tensors;
  }

 private:
  [[noreturn]] void refuse(const std::string& cause) const {
    source_.refuse(fmt::format("the layout of {} {}", value_->name, cause));
  }

  void spend(size_t steps) {
    // Fewer than unrolling has, since a step here may take a word of memory.
    const size_t limit = source_.limits.steps / 4;
    if (steps > limit - steps_)
      refuse(fmt::format("passes the limit of {} steps for all layouts", limit));
    steps_ += steps;
  }

  Places places(size_t count) {
    spend(count);
    Places all(count, none);
    return all;
  }

  Places numbered(const Shape& shape) {
    Places all = places(count_of(shape));
    std::iota(all.begin(), all.end(), 0);
    return all;
  }

  Shape slots_shape() const {
    return {static_cast<int64_t>(value_->ciphertexts), static_cast<int64_t>(source_.slots)};
  }

  // What is between the brackets that come next. Many arguments may share a long alias.
  Cursor inside(Cursor& in) {
    const Cursor body = in.enclosed();
    spend(body.rest().size());
    return body;
  }

  std::optional<Cursor> body_of(const Attribute& attribute, std::string_view name) {
    if (!attribute.place) return std::nullopt;
    Cursor in = *attribute.place;
    if (!in.accept("#") || !in.accept_word(name)) return std::nullopt;
    return inside(in);
  }

  bool add_relation(const Attribute& attribute, Layout& layout) {
    std::optional<Cursor> body = body_of(attribute, "tensor_ext.layout");
    if (!body || body->peek() != '"') return false;
    const size_t line = body->line();
    const std::string_view text = body->string();
    constexpr size_t steps_a_term = 8;  // and a character, each of which may copy a few terms
    spend(steps_a_term * text.size());
    layout.relations.push_back(read_relation({text, source_.name, line}));
    for (const Affine& condition : layout.relations.back().conditions) {
      spend(steps_a_term * condition.terms.size());
    }
    return true;
  }

  bool add_relations(const Attribute& attribute, Layout& layout) {
    Cursor in = *attribute.place;
    if (in.peek() != '[') return add_relation(attribute, layout);
    Cursor list = inside(in);
    do {
      if (!add_relation(*read_attribute(list, aliases_), layout)) return false;
    } while (list.accept(","));
    return true;
  }

  std::optional<Layout> read_layout(const Packed& value) {
    const Attribute* original = find(*value.attributes, "tensor_ext.original_type");
    if (original == nullptr) return std::nullopt;
    std::optional<Cursor> in = body_of(*original, "tensor_ext.original_type");
    Type type;
    std::shared_ptr<const Attribute> relations;
    for (bool more = in.has_value(); more; more = in->accept(",")) {
      const std::string key = in->word();
      in->expect("=");
      if (key == "originaltype") {
        type = read_type(*in, aliases_);
      } else if (auto attribute = read_attribute(*in, aliases_); key == "layout") {
        relations = std::move(attribute);
      }
    }
    Layout layout{type.shape};
    if (type.element.is_number() && type.is_fixed() && relations &&
        add_relations(*relations, layout)) {
      return layout;
    }
    source_.warnings.push_back(fmt::format(
        "{}the layout of {} is not a relation on a tensor of numbers, so it is not applied: its "
        "values are slots, as the function sees them.",
        source_.place(source_.line), value.name));
    return std::nullopt;
  }

  // The shape that a relation leads to, if it is not the last.
  Shape extent(const Relation& relation, const Solver::Box& box) {
    Shape shape;
    size_t count = 1;
    for (const size_t variable : relation.to) {
      shape.push_back(box[variable].high + 1);
      spend(count *= static_cast<size_t>(shape.back()));
    }
    return shape;
  }

  int64_t position(const Solver::Box& point, const std::vector<size_t>& tuple,
                   const Shape& shape) const {
    int64_t place = 0;
    for (size_t d = 0; d < shape.size(); ++d) {
      if (point[tuple[d]].low >= shape[d]) {
        refuse(
            fmt::format("uses slot {} of ciphertext {}, but there are {} slots in {} "
                        "ciphertext(s)",
                        point[tuple[1]].low, point[tuple[0]].low, shape[1], shape[0]));
      }
      place = place * shape[d] + point[tuple[d]].low;
    }
    return place;
  }

  // Calls step(shape, next shape, walk) for each relation. walk(pair) then calls pair(from, to)
  // with the row-major positions of each of its points.
  template <class Step>
  void follow(const Layout& layout, Step step) {
    Shape shape = layout.shape;
    for (const Relation& relation : layout.relations) {
      const bool last = &relation == &layout.relations.back();
      if (relation.from.size() != shape.size()) {
        refuse(fmt::format("takes {} indices, but its tensor has {}", relation.from.size(),
                           shape.size()));
      }
      if (last && relation.to.size() != 2) refuse("must lead to a ciphertext and a slot");
      const Solver solver(relation, [&](size_t steps) { spend(steps); });
      const std::optional<Solver::Box> box = solver.enclose(shape);
      if (!box) refuse("has a variable with no bounds within 2^31");
      if (box->empty()) refuse("gives no element a slot");
      const Shape next = last ? slots_shape() : extent(relation, *box);
      step(shape, next, [&](auto pair) {
        solver.visit(*box, [&](const Solver::Box& point) {
          pair(static_cast<size_t>(position(point, relation.from, shape)),
               position(point, relation.to, next));
        });
      });
      shape = next;
    }
  }

  std::vector<Tensor::Piece> pack(const Layout& layout) {
    Places held = numbered(layout.shape);
    follow(layout, [&](const Shape&, const Shape& shape, auto walk) {
      Places next = places(count_of(shape));
      walk([&](size_t from, int64_t to) {
        int64_t& element = next[static_cast<size_t>(to)];
        if (element != none && held[from] != none && element != held[from]) {
          refuse(fmt::format("puts the elements {} and {} in one slot", element, held[from]));
        }
        element = std::max(element, held[from]);
      });
      held = std::move(next);
    });
    if (std::ranges::all_of(held, [](int64_t element) { return element == none; })) {
      refuse("gives no element a slot");
    }
    std::vector<Tensor::Piece> pieces;
    for (uint32_t i = 0; value_->first_port && i < value_->ciphertexts; ++i) {
      const auto slots = std::span(held).subspan(i * source_.slots, source_.slots);
      Places elements(slots.begin(), slots.end());
      cut_to_period(elements);
      source_.least_slots = std::max(source_.least_slots, elements.size());
      pieces.push_back({*value_->first_port + i, std::move(elements)});
    }
    return pieces;
  }

  // An element is read from the first slot that has it, as HEIR's own decryption does.
  std::vector<Tensor::Piece> unpack(const Layout& layout) {
    Places found = numbered(layout.shape);
    follow(layout, [&](const Shape& shape, const Shape&, auto walk) {
      Places first = places(count_of(shape));
      walk([&](size_t from, int64_t to) {
        if (first[from] == none || to < first[from]) first[from] = to;
      });
      for (int64_t& place : found) place = place == none ? none : first[static_cast<size_t>(place)];
      spend(found.size());
    });
    // Elements may share a slot, and then take a piece each.
    std::map<std::pair<size_t, int64_t>, Places> layers;
    Places sharers = places(count_of(slots_shape()));
    for (size_t element = 0; element < found.size(); ++element) {
      if (found[element] == none) continue;
      const auto place = static_cast<size_t>(found[element]);
      Places& slots = layers[{place / source_.slots, ++sharers[place]}];
      if (slots.empty()) slots = places(source_.slots);
      slots[place % source_.slots] = static_cast<int64_t>(element);
    }
    if (layers.empty()) refuse("gives no element a slot");
    if (const auto lost = std::ranges::count(found, none); lost > 0) {
      source_.notes.push_back(fmt::format("{} of the {} elements of {} have no slot, and are zero",
                                          lost, found.size(), value_->name));
    }
    std::vector<Tensor::Piece> pieces;
    for (auto& [key, slots] : layers) {
      pieces.push_back({*value_->first_port + static_cast<uint32_t>(key.first), std::move(slots)});
    }
    return pieces;
  }

  Source& source_;
  const Aliases& aliases_;
  const Packed* value_ = nullptr;
  size_t steps_ = 0;
};

}  // namespace

void add_tensors(Source& source, const Aliases& aliases, const std::vector<Packed>& arguments,
                 const std::vector<Packed>& results) {
  Packer packer(source, aliases);
  source.input_tensors = packer.tensors(arguments, true);
  source.output_tensors = packer.tensors(results, false);
}

}  // namespace fhemem::programs::mlir
