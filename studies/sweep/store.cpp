#include "fhemem/studies/sweep/store.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>

#include "fhemem/studies/sweep/fingerprint.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/file.hpp"

namespace fhemem::sweep {
namespace {

namespace fs = std::filesystem;
namespace json = boost::json;

constexpr const char* plan_file = "sweep.json";
const std::vector<std::string> written_files = {plan_file, "results.csv", "results.html",
                                                "commands.txt", "slurm.sh"};

constexpr size_t max_file_bytes = size_t{1} << 26;

// A file's name may be any bytes, so only what an editor has marked as Unicode is decoded.
std::string read(const fs::path& path) {
  std::string bytes = io::read_file(path, max_file_bytes);
  if (bytes.find_first_of("\xEF\xFE\xFF") == 0) return io::decode_text(bytes, path.string());
  return bytes;
}

// Empty if it cannot be read.
std::string contents(const fs::path& path) {
  std::error_code ignored;
  if (!fs::is_regular_file(path, ignored)) return "";
  try {
    return read(path);
  } catch (const InputError&) {
    return "";
  }
}

// What an AtomicFile of one of these names leaves when its process is killed.
void remove_parts(const fs::path& folder, const std::vector<std::string>& names) {
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    const fs::path& path = entry.path();
    if (path.extension() == ".part" && std::ranges::count(names, path.stem().stem().string()) > 0) {
      fs::remove(path);
    }
  }
}

std::string text_of(const Fields& fields, std::string_view name) {
  const Field* field = find(fields, name);
  return field == nullptr ? "" : field->value;
}

[[noreturn]] void damaged(const fs::path& plan) {
  throw InputError(
      fmt::format("{}: the file is damaged, or is not the plan of a sweep", plan.string()));
}

}  // namespace

Store::Store(const Options& options)
    : folder_(fs::weakly_canonical(fs::absolute(options.folder))), write_(options.write) {}

bool Store::is_one(const fs::path& folder) {
  std::error_code ignored;
  return fs::exists(folder / plan_file, ignored);
}

fs::path Store::point_file(const std::string& id, const char* name) const {
  return folder_ / "points" / id / name;
}

void Store::claim() {
  std::error_code error;
  fs::create_directories(folder_, error);
  if (error) {
    throw InputError(
        fmt::format("{}: cannot make the folder: {}", folder_.string(), error.message()));
  }
  // The plan is written first, so this holds while another sweep starts, too.
  for (const std::string& file : written_files) {
    if (fs::exists(folder_ / file) && !is_one(folder_)) {
      throw InputError(fmt::format("{}: the folder is not a sweep's, and its {} would be lost",
                                   folder_.string(), file));
    }
  }
  if (is_one(folder_)) check_format();
  if (!lock_.emplace(folder_ / ".lock").take(/*wait=*/false)) {
    throw InputError(fmt::format("{}: another sweep is using the folder", folder_.string()));
  }
  remove_parts(folder_, written_files);
}

void Store::check_format() const {
  const fs::path plan = folder_ / plan_file;
  if (!is_one(folder_)) {
    throw InputError(
        fmt::format("{}: not the folder of a sweep; it has no {}", folder_.string(), plan_file));
  }
  const std::string format = text_of(flatten_json(read(plan)).value_or(Fields{}), "format");
  if (format.empty()) damaged(plan);
  if (format != std::to_string(folder_format)) {
    throw InputError(fmt::format("{}: the sweep has format {}, and this fhemem reads only {}",
                                 plan.string(), format, folder_format));
  }
}

void Store::save_plan(const std::vector<Result>& results, const std::string& build) const {
  std::string text = fmt::format(R"({{"format": {}, "version": "{}", "build": "{}", "points": [)",
                                 folder_format, FHEMEM_VERSION, build);
  for (const Result& result : results) {
    json::array labels;
    for (const Field& label : result.labels) {
      labels.push_back(
          json::object{{"name", label.name}, {"value", label.value}, {"text", label.is_text}});
    }
    text += &result == results.data() ? "\n  " : ",\n  ";
    text += json::serialize(json::object{{"id", result.id}, {"labels", std::move(labels)}});
  }
  save(plan_file, text + "\n]}\n");
}

std::vector<Result> Store::load_plan() const {
  json::parse_options options;
  options.allow_invalid_utf8 = true;
  std::vector<Result> results;
  try {
    const json::value plan = json::parse(contents(folder_ / plan_file), {}, options);
    for (const json::value& point : plan.at("points").as_array()) {
      Result& result = results.emplace_back();
      result.id = point.at("id").as_string();
      for (const json::value& label : point.at("labels").as_array()) {
        result.labels.push_back({std::string(label.at("name").as_string()),
                                 std::string(label.at("value").as_string()),
                                 label.at("text").as_bool()});
      }
    }
  } catch (const std::exception&) {  // the type differs between versions of Boost
    damaged(folder_ / plan_file);
  }
  // An id becomes part of a path.
  if (results.size() > max_points || !std::ranges::all_of(results, is_id, &Result::id)) {
    damaged(folder_ / plan_file);
  }
  return results;
}

void Store::save_scenario(const std::string& id, const std::string& toml) const {
  const fs::path path = point_file(id, "scenario.toml");
  if (contents(path) == toml) return;
  fs::create_directories(path.parent_path());
  remove_parts(path.parent_path(), {"scenario.toml"});
  write_(path, toml);
}

void Store::clear_outcome(const std::string& id) const {
  const std::vector<std::string> names = {"outcome.json", "report.json", "log.txt"};
  for (const std::string& file : names) fs::remove(point_file(id, file.c_str()));
  remove_parts(point_file(id, ""), names);
}

void Store::save_outcome(const Result& result, const std::string& log) const {
  if (!log.empty()) write_(point_file(result.id, "log.txt"), log);
  const json::object outcome{
      {"format", folder_format}, {"status", name(result.status)}, {"message", result.message}};
  write_(point_file(result.id, "outcome.json"), json::serialize(outcome) + '\n');
}

void Store::load_outcome(Result& result) const {
  Result fresh;
  fresh.id = result.id;
  fresh.labels = std::move(result.labels);
  result = std::move(fresh);

  const Fields outcome =
      flatten_json(contents(point_file(result.id, "outcome.json"))).value_or(Fields{});
  Status status{};
  while (status != Status::pending && name(status) != text_of(outcome, "status")) {
    status = static_cast<Status>(static_cast<int>(status) + 1);
  }
  if (status == Status::done || status == Status::check_failed) {
    const fs::path report = point_file(result.id, "report.json");
    std::optional<Fields> fields = flatten_json(contents(report));
    if (!fields || find(*fields, "format") == nullptr) return;
    std::erase_if(*fields, [](const Field& field) {
      return field.name.starts_with("scenario.") || field.name == "format";
    });
    result.figures = std::move(*fields);
    result.report = report.lexically_relative(folder_);
  }
  result.status = status;
  result.message = text_of(outcome, "message");
}

}  // namespace fhemem::sweep
