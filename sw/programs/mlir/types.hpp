#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "fhemem/sw/programs/mlir/cursor.hpp"

// Of MLIR's types and attributes, only what bears on the values of slots.
namespace fhemem::programs::mlir {

struct Element {
  // No tensor holds a key, a storage of `preprocessing` or a prepared linear transform.
  enum class Kind : uint8_t { other, integer, real, cipher, plain, key, storage, transform };

  bool is_number() const { return kind == Kind::integer || kind == Kind::real; }

  Kind kind = Kind::other;
  uint8_t bits = 0;
  bool is_unsigned = false;
};

// What is mentioned anywhere within a dialect's type or attribute. 0 is not known.
struct Facts {
  void merge(const Facts& other);

  int64_t degree = 0;  // of a polynomial modulus
  int64_t log_n = 0;
  bool foreign_encoding = false;
  bool entry = false;  // a list has the role "entry"
};

// Whether the attribute of this name is an encoding whose arithmetic is not that of CKKS's slots.
bool is_foreign_encoding(std::string_view name);

using Shape = std::vector<int64_t>;
constexpr size_t max_rank = 16;

// At most 2^40, for the shape of any fixed Type.
size_t count_of(const Shape& shape);

struct Type {
  static constexpr int64_t open = -1;  // a size that only the run gives

  bool is_fixed() const;
  bool admits(const Shape& sizes) const;

  Element element;
  bool is_tensor = false;
  Shape shape;
  Facts facts;
};

struct Signature {
  std::vector<Type> inputs;
  std::vector<Type> results;
};

struct Attribute {
  enum class Kind : uint8_t { other, numbers, text, resource, signature };

  Kind kind = Kind::other;
  std::vector<double> numbers;  // one, an array, or a dense tensor's: one if they are all alike
  std::string text;             // a string, a symbol or the name of a resource
  Type type;                    // of a number, a dense tensor or a resource
  Signature signature;
  Facts facts;
  std::optional<Cursor> place;  // where it starts, for the few whose parts are read
};

// By name, in lower case.
using Dictionary = std::map<std::string, std::shared_ptr<const Attribute>, std::less<>>;

struct Aliases {
  // Each refuses a name that is not defined.
  const Type& type(Cursor& in, const std::string& name) const;
  std::shared_ptr<const Attribute> attribute(Cursor& in, const std::string& name) const;

  std::map<std::string, Type, std::less<>> types;
  Dictionary attributes;
};

Type read_type(Cursor& in, const Aliases& aliases, int depth = 0);
// One type, or several in parentheses.
std::vector<Type> read_result_types(Cursor& in, const Aliases& aliases, int depth = 0);
Signature read_signature(Cursor& in, const Aliases& aliases, int depth = 0);

// Of the body in angle brackets that comes next, if one does.
Facts read_facts(Cursor& in, const Aliases& aliases);

}  // namespace fhemem::programs::mlir
