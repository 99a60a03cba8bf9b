#include "fhemem/studies/sweep/fingerprint.hpp"

#include <fmt/core.h>
#include <openssl/evp.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <memory>
#include <set>
#include <sstream>

#include "fhemem/platform/scenario/keys.hpp"
#include "fhemem/studies/sweep/store.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/sw/programs/context.hpp"
#include "fhemem/sw/workloads/model/model.hpp"

namespace fhemem::sweep {
namespace {

namespace fs = std::filesystem;

std::string sha256(std::istream& stream) {
  const std::unique_ptr<EVP_MD_CTX, void (*)(EVP_MD_CTX*)> context(EVP_MD_CTX_new(),
                                                                   EVP_MD_CTX_free);
  bool good = context && EVP_DigestInit_ex(context.get(), EVP_sha256(), nullptr) == 1;
  std::string block(size_t{1} << 16, '\0');
  while (good && stream) {
    stream.read(block.data(), static_cast<std::streamsize>(block.size()));
    good = EVP_DigestUpdate(context.get(), block.data(), static_cast<size_t>(stream.gcount())) == 1;
  }
  std::array<unsigned char, 32> hash{};
  if (!good || EVP_DigestFinal_ex(context.get(), hash.data(), nullptr) != 1) {
    throw std::runtime_error("libcrypto failed to compute SHA-256");
  }
  std::string text;
  for (const unsigned char byte : hash) text += fmt::format("{:02x}", byte);
  return text;
}

std::string hash_text(const std::string& text) {
  std::istringstream stream(text);
  return sha256(stream);
}

std::string hash_folder(const fs::path& folder) {
  std::set<fs::path> files;
  for (fs::recursive_directory_iterator entry(folder), end; entry != end; ++entry) {
    // A sweep's own results are no input, and change as it runs.
    if (entry->is_directory() && Store::is_one(*entry)) entry.disable_recursion_pending();
    if (entry->is_regular_file()) files.insert(*entry);
  }
  std::string listing;
  for (const fs::path& file : files) listing += file.string() + '\0' + hash_path(file);
  return hash_text(listing);
}

// Those that the program's file refers to. To train a model again may change only these.
std::vector<fs::path> named_files(const platform::Scenario& scenario) {
  const workloads::Options options = platform::workload_options(scenario);
  if (scenario.workload.name != "onnx") return programs::named_files(options.program);
  const std::set<fs::path> files = options.read_model(options.program).data_files;
  return {files.begin(), files.end()};
}

}  // namespace

std::string hash_path(const fs::path& path) {
  std::error_code ignored;
  if (fs::is_directory(path, ignored)) return hash_folder(path);
  if (fs::is_other(path, ignored)) {
    throw InputError(
        fmt::format("{}: a sweep reads its inputs many times, so it needs a file and "
                    "not a pipe or a device",
                    path.string()));
  }
  std::ifstream file(path, std::ios::binary);
  std::string hash = file ? sha256(file) : "";
  if (!file.eof()) {
    throw InputError(
        fmt::format("{}: cannot read the file: {}", path.string(), std::strerror(errno)));
  }
  return hash;
}

std::string Fingerprinter::id(platform::Scenario scenario) {
  std::string text = build_ + '\n';
  const auto add_contents = [&](const std::string& path) {
    std::error_code ignored;
    // A run without data needs no inputs or weights.
    if (path.empty() || (!scenario.hardware.data && !fs::exists(path, ignored))) return;
    if (!hashes_.contains(path)) hashes_.emplace(path, hash_path(path));
    text += hashes_.at(path) + '\n';
  };
  for (const platform::Key& key : platform::keys(scenario)) {
    text += fmt::format("{}={}\n", key.name, platform::to_toml(key.value));
    if (key.kind == platform::Key::Kind::path) add_contents(std::get<std::string>(key.value));
  }
  if (const fs::path& program = scenario.workload.program; !program.empty()) {
    if (!named_.contains(program)) named_.emplace(program, named_files(scenario));
    for (const fs::path& file : named_.at(program)) add_contents(file);
  }
  return hash_text(text).substr(0, id_digits);
}

}  // namespace fhemem::sweep
