#include "fhemem/sw/programs/mlir/entry.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <tuple>

#include "fhemem/support/wording.hpp"
#include "fhemem/sw/programs/mlir/attributes.hpp"

namespace fhemem::programs::mlir {
namespace {

bool has_cipher(const std::vector<Type>& types) {
  return std::ranges::any_of(types,
                             [](const Type& t) { return t.element.kind == Element::Kind::cipher; });
}

const Function& named_function(const File& file, const std::string& wanted, const Source& source) {
  const std::string name = wanted.substr(wanted.starts_with('@') ? 1 : 0);
  const Function* found = nullptr;
  std::vector<std::string> names;
  for (const Function& function : file.functions) {
    names.push_back(function.name);
    if (function.name != name) continue;
    if (found != nullptr) {
      source.refuse(fmt::format("@{} is defined on lines {} and {}; rename one", name, found->line,
                                function.line));
    }
    found = &function;
  }
  if (found != nullptr) return *found;
  source.refuse(fmt::format("workload.function is {}, but there is no such function; {}", wanted,
                            suggest(name, names, "the file has " + listed(names))));
}

bool is_encrypted(const Function& function) {
  return has_cipher(function.signature.inputs) || has_cipher(function.signature.results);
}

// HEIR adds functions that pack, encrypt and decrypt, and splits the entry in two. Earlier versions
// give each kind an attribute of its own.
bool is_helper(const Function& function) {
  if (function.attributes.contains("heir.interface")) return !is_marked_entry(function);
  return std::ranges::any_of(function.attributes, [](const auto& entry) {
    const std::string& key = entry.first;
    return (key.starts_with("client.") || key.starts_with("server.")) && key.ends_with("_func");
  });
}

// @main, or else the first public function from ciphertexts to ciphertexts. If there is none, the
// nearest to one is tried, so that the message names what it has instead.
const Function& choose_function(const File& file, Source& source) {
  const auto unfitness = [](const Function& f) {
    return std::tuple(!f.body, is_helper(f), !has_cipher(f.signature.inputs),
                      !has_cipher(f.signature.results), f.is_private, f.name != "main");
  };
  const auto chosen = std::ranges::min_element(file.functions, {}, unfitness);
  if (chosen == file.functions.end()) source.refuse("the file has no function");
  std::vector<std::string> others;
  for (const Function& function : file.functions) {
    if (&function != &*chosen &&
        unfitness(function) <= std::tuple(false, false, false, false, false, true)) {
      others.push_back(function.name);
    }
  }
  if (!others.empty())
    source.notes.push_back("workload.function chooses another: " + listed(others));
  return *chosen;
}

std::string for_shell(const std::string& word) {
  constexpr std::string_view plain =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-./=";
  if (word.find_first_not_of(plain) == std::string::npos) return word;
  std::string text = "'";
  for (const char c : word) text += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return text + "'";
}

[[noreturn]] void refuse_unencrypted(const File& file, const Function& function,
                                     const Source& source) {
  const auto mentions = [&](std::string_view word) {
    return file.text.find(word) != std::string_view::npos;
  };
  if (std::ranges::any_of(file.functions, is_encrypted)) {
    source.refuse(
        fmt::format("@{} neither takes nor returns a ciphertext; choose another with "
                    "workload.function",
                    function.name));
  }
  for (const char* library : {"openfhe", "lattigo", "cheddar", "jaxiteword", "tfhe_rust"}) {
    if (!mentions(fmt::format("!{}.", library))) continue;
    source.refuse(
        fmt::format("the file is lowered past the ckks dialect, to {}; run heir-opt "
                    "again, and end its passes with --mlir-to-ckks or --torch-linalg-to-ckks",
                    library));
  }
  for (const char* dialect : {"torch", "stablehlo", "tosa"}) {
    if (!mentions(fmt::format("= {}.", dialect))) continue;
    source.refuse(
        fmt::format("the file is in the {} dialect; export it as linalg on tensors, and "
                    "lower that with heir-opt --torch-linalg-to-ckks",
                    dialect));
  }
  if (mentions("tensor_ext.original_type")) {
    source.refuse(
        "the file is lowered only part of the way; run heir-opt on its source, with "
        "--mlir-to-ckks or --torch-linalg-to-ckks");
  }
  const std::string passes =
      (mentions("secret.secret") ? "" : for_shell("--secretize=function=" + function.name) + " ") +
      (mentions("linalg.") ? "--torch-linalg-to-ckks" : "--mlir-to-ckks");
  std::filesystem::path lowered = std::filesystem::path(source.name).filename();
  const bool zipped = lowered.extension() == ".gz";
  if (zipped) lowered.replace_extension();
  const std::string path = for_shell(source.name);
  source.refuse(
      fmt::format("@{} is not yet lowered to the ckks dialect. With HEIR from `pip install "
                  "heir-py`, run: {} -o {}",
                  function.name,
                  zipped ? fmt::format("zcat {} | heir-opt {}", path, passes)
                         : fmt::format("heir-opt {} {}", passes, path),
                  for_shell(lowered.stem().string() + "-ckks.mlir")));
}

}  // namespace

bool is_marked_entry(const Function& function) {
  const Attribute* interface = find(function.attributes, "heir.interface");
  return interface != nullptr && interface->facts.entry;
}

std::string listed(const std::vector<std::string>& names) {
  constexpr size_t shown = 6;
  std::string text;
  for (size_t i = 0; i < std::min(shown, names.size()); ++i)
    text += (i == 0 ? "" : ", ") + names[i];
  return names.size() > shown ? fmt::format("{} and {} more", text, names.size() - shown) : text;
}

const Function& entry_of(const File& file, const std::string& wanted, Source& source) {
  const Function& function =
      wanted.empty() ? choose_function(file, source) : named_function(file, wanted, source);
  source.line = function.line;
  if (!is_encrypted(function)) refuse_unencrypted(file, function, source);
  return function;
}

}  // namespace fhemem::programs::mlir
