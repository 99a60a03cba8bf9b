#include "fhemem/studies/paper/measurements.hpp"

#include <fmt/core.h>

#include <boost/json/parse.hpp>
#include <optional>

#include "fhemem/studies/sweep/process.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/file.hpp"

namespace fhemem::paper {
namespace {

namespace fs = std::filesystem;
namespace json = boost::json;

fs::path file_of(const Case& run, const fs::path& folder) {
  return folder / fmt::format("{}-{}-{}.json", run.variant, run.config.name(), run.assumptions);
}

std::optional<Measured> load(const fs::path& path) {
  try {
    const json::value root = json::parse(io::read_file(path));
    Measured measured;
    for (const json::value& entry : root.at("products").as_array()) {
      const bool narrow = entry.at("bits").to_number<int>() == 32;
      (narrow ? measured.products32_bytes_per_s : measured.products61_bytes_per_s) =
          entry.at("bytes_per_s").to_number<double>();
      (narrow ? measured.product32_j : measured.product61_j) =
          entry.at("energy").at("total_j").to_number<double>();
    }
    if (const json::value& links = root.at("ntt_links"); !links.is_null()) {
      measured.ntt_peak_bytes_per_s = links.at("peak_bytes_per_s").to_number<double>();
      measured.ntt_slowest_bytes_per_s = links.at("slowest_bytes_per_s").to_number<double>();
      measured.ntt_sustained_bytes_per_s = links.at("sustained_bytes_per_s").to_number<double>();
    }
    return measured;
  } catch (const std::exception&) {  // the type differs between versions of Boost
    return std::nullopt;
  }
}

}  // namespace

void measure_all(const std::vector<Case>& cases, const fs::path& program, const fs::path& folder) {
  fs::create_directories(folder);
  sweep::FileLock lock(folder / ".lock");
  lock.take(/*wait=*/true);
  for (const Case& run : cases) {
    const fs::path file = fs::absolute(file_of(run, folder));
    if (load(file)) continue;
    std::vector<std::string> words = {"fhemem", "measure", "--json", file};
    for (const std::string& setting : run.settings()) words.insert(words.end(), {"--set", setting});
    const sweep::Exit exit = sweep::run_process(program, words, lock);
    if (load(file)) continue;
    throw PlatformError(fmt::format(
        "`fhemem measure` did not write {}: {}", file.string(),
        exit.signal != 0 ? fmt::format("signal {}", exit.signal) : sweep::one_line(exit.errors)));
  }
}

std::map<std::string, Measured> load_measurements(const std::vector<Case>& cases,
                                                  const fs::path& folder) {
  std::map<std::string, Measured> all;
  for (const Case& run : cases) {
    if (const std::optional<Measured> measured = load(file_of(run, folder))) {
      all[run.name()] = *measured;
    }
  }
  return all;
}

}  // namespace fhemem::paper
