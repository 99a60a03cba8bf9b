#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace boost::json {
class value;
}

namespace fhemem::verify {

class Document;

// A place in a JSON document. Asking for what is not there throws an InputError with its path.
class Node {
 public:
  const std::string& path() const { return path_; }
  [[noreturn]] void fail(std::string_view cause) const;

  bool has(std::string_view field) const;
  Node operator[](std::string_view field) const;
  // The fields that hold arrays of numbers, at any depth, and are not among `known`.
  std::vector<Node> other_data(const std::vector<std::string_view>& known) const;

  size_t size() const;
  std::vector<Node> elements() const;
  std::vector<Node> elements(size_t count) const;

  // A number may be written as one, or as a string.
  uint64_t natural() const;
  int64_t integer() const;
  double real() const;
  // Whether this is `value`, down to a last decimal too fine to select another double.
  bool is_exactly(double value) const;
  std::vector<uint64_t> naturals(size_t count) const;

 private:
  friend class Document;
  Node(const Document& document, const boost::json::value& value, std::string path)
      : document_(&document), value_(&value), path_(std::move(path)) {}

  Node element(size_t index) const;
  void expect_size(size_t count) const;

  const Document* document_;
  const boost::json::value* value_;
  std::string path_;
};

class Document {
 public:
  // `name` stands for the file in messages.
  Document(std::string_view bytes, std::string name);
  Document(const Document&) = delete;
  Document& operator=(const Document&) = delete;
  ~Document();

  Node root() const { return {*this, *root_, ""}; }
  const std::string& name() const { return name_; }

 private:
  std::string name_;
  std::unique_ptr<boost::json::value> root_;
};

}  // namespace fhemem::verify
