#include "fhemem/sw/programs/mlir/relation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdlib>

#include "fhemem/sw/programs/text/words.hpp"

namespace fhemem::programs::mlir {
namespace {

constexpr size_t max_conditions = 512;

class RelationReader {
 public:
  explicit RelationReader(Cursor in) : in_(in) {}

  Relation run() {
    in_.expect("{");
    relation_.from = read_tuple();
    in_.expect("->");
    relation_.to = read_tuple();
    if (in_.accept(":") && in_.peek() != '}') read_conditions(0);
    if (!in_.accept("}")) in_.expected("'and' or '}' in the layout");
    if (!in_.at_end()) in_.expected("the end of the layout");
    return std::move(relation_);
  }

 private:
  struct Quotient {
    Affine dividend;
    int64_t divisor = 0;
    size_t variable = 0;
  };

  static Affine term(size_t variable) { return {{{variable, 1}}}; }

  int64_t checked(int64_t number) {
    if (std::abs(number) <= max_coefficient) return number;
    in_.refuse("a number in the layout passes the limit of 2^24");
  }

  // a + factor * b
  Affine sum(Affine a, int64_t factor, const Affine& b) {
    a.constant = checked(a.constant + factor * b.constant);
    for (const auto& [variable, coefficient] : b.terms) {
      a.terms[variable] = checked(a.terms[variable] + factor * coefficient);
      if (a.terms[variable] == 0) a.terms.erase(variable);
    }
    return a;
  }

  size_t new_variable() {
    if (relation_.variables < max_variables) return relation_.variables++;
    in_.refuse(fmt::format("the layout passes the limit of {} variables", max_variables));
  }

  // a >= b + gap
  void require(const Affine& a, const Affine& b, int64_t gap = 0) {
    if (relation_.conditions.size() == max_conditions) {
      in_.refuse(fmt::format("the layout passes the limit of {} inequalities", max_conditions));
    }
    relation_.conditions.push_back(sum(sum(a, -1, b), -1, {.constant = gap}));
  }

  void equate(const Affine& a, const Affine& b) {
    require(a, b);
    require(b, a);
  }

  std::string read_name() {
    std::string name = in_.word();
    while (in_.touches('\'') && in_.accept("'")) name += '\'';
    return name;
  }

  // NAME [= VALUE]
  size_t read_definition(int depth) {
    const std::string name = read_name();
    const size_t variable = new_variable();
    if (in_.accept("=")) equate(term(variable), read_sum(depth));
    names_[name] = variable;
    return variable;
  }

  bool at_new_name() {
    if (!in_.at_word()) return false;
    const Cursor start = in_;
    const std::string name = read_name();
    in_ = start;
    return name != "floor" && !names_.contains(name);
  }

  std::vector<size_t> read_tuple() {
    std::vector<size_t> variables;
    in_.expect("[");
    read_list(in_, "]", [&] {
      if (at_new_name()) return variables.push_back(read_definition(0));
      variables.push_back(new_variable());
      equate(term(variables.back()), read_sum(0));
    });
    return variables;
  }

  void read_conditions(int depth) {
    do in_.accept_word("exists") ? read_exists(deeper(in_, depth)) : read_comparisons(depth);
    while (in_.accept_word("and"));
  }

  void read_exists(int depth) {
    const auto outer = names_;
    const bool bracketed = in_.accept("(");
    read_list(in_, ":", [&] { read_definition(depth); });
    read_conditions(depth);
    if (bracketed) in_.expect(")");
    names_ = outer;
  }

  void read_comparisons(int depth) {
    Affine left = read_sum(depth);
    for (bool first = true;; first = false) {
      const bool below = in_.accept("<");
      const bool above = !below && in_.accept(">");
      const bool equal = in_.accept("=");
      if (!below && !above && !equal) {
        if (first) in_.expected("a comparison in the layout");
        return;
      }
      Affine right = read_sum(depth);
      if (!below) require(left, right, equal ? 0 : 1);
      if (!above) require(right, left, equal ? 0 : 1);
      left = std::move(right);
    }
  }

  Affine read_sum(int depth) {
    Affine total;
    do {
      const int64_t sign = in_.accept("-") ? -1 : 1;
      total = sum(total, sign, read_product(depth));
    } while (in_.accept("+") || in_.peek() == '-');
    return total;
  }

  bool accept_mod() { return in_.accept_word("mod") || in_.accept("%"); }

  Affine read_product(int depth) {
    const bool numeral = in_.at_number();
    Affine product = read_factor(depth);
    // A coefficient touches its variable, as in 16i0.
    bool touching = numeral && at_letter();
    if (accept_mod()) {
      const int64_t divisor = read_divisor();
      return sum(product, -divisor, quotient(product, divisor));
    }
    for (; touching || in_.accept("*"); touching = false) {
      const Affine factor = read_factor(depth);
      if (!product.terms.empty() && !factor.terms.empty()) {
        in_.refuse("the layout multiplies two variables");
      }
      product = factor.terms.empty() ? sum({}, factor.constant, product)
                                     : sum({}, product.constant, factor);
    }
    if (accept_mod()) in_.refuse("in the layout, a product before mod needs brackets");
    return product;
  }

  bool at_letter() {
    const std::string_view rest = in_.rest();
    Cursor ahead = in_;
    return ahead.at_word() && ahead.rest().size() == rest.size();
  }

  Affine read_factor(int depth) {
    depth = deeper(in_, depth);
    if (in_.at_number()) return {.constant = checked(in_.integer())};
    if (in_.accept("(")) {
      Affine inner = read_sum(depth);
      in_.expect(")");
      return inner;
    }
    if (in_.accept_word("floor")) {
      in_.expect("(");
      const Affine dividend = read_product(depth);
      in_.expect("/");
      Affine result = quotient(dividend, read_divisor());
      in_.expect(")");
      return result;
    }
    if (!in_.at_word()) in_.expected("a number or a variable in the layout");
    const std::string name = read_name();
    if (const auto place = names_.find(name); place != names_.end()) return term(place->second);
    in_.refuse(fmt::format("the layout has no variable {}", shown(name)));
  }

  int64_t read_divisor() {
    const int64_t divisor = checked(in_.integer());
    if (divisor < 1) in_.refuse("a divisor in the layout must be positive");
    return divisor;
  }

  // Rounded down.
  Affine quotient(const Affine& dividend, int64_t divisor) {
    for (const Quotient& known : quotients_) {
      if (known.dividend == dividend && known.divisor == divisor) return term(known.variable);
    }
    quotients_.push_back({dividend, divisor, new_variable()});
    Affine result = term(quotients_.back().variable);
    const Affine multiple = sum({}, divisor, result);
    require(dividend, multiple);
    require(multiple, dividend, 1 - divisor);
    return result;
  }

  Cursor in_;
  Relation relation_;
  std::map<std::string, size_t> names_;
  std::vector<Quotient> quotients_;
};

}  // namespace

Relation read_relation(Cursor in) { return RelationReader(in).run(); }

}  // namespace fhemem::programs::mlir
