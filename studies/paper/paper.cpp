#include "fhemem/studies/paper/paper.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/studies/paper/figures.hpp"
#include "fhemem/studies/paper/measurements.hpp"
#include "fhemem/studies/paper/paper_page.hpp"
#include "fhemem/studies/paper/summaries.hpp"
#include "fhemem/studies/paper/tables.hpp"
#include "fhemem/studies/sweep/fingerprint.hpp"
#include "fhemem/studies/sweep/store.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/file.hpp"

namespace fhemem::paper {
namespace {

namespace fs = std::filesystem;

sweep::Options runs_of(sweep::Options options) {
  options.folder /= "runs";
  return options;
}

std::string shortened(const std::string& build) { return build.substr(0, sweep::id_digits); }

std::string this_build(const sweep::Options& options) {
  return shortened(sweep::hash_path(options.program));
}

std::string build_of_runs(const sweep::Options& options) {
  const fs::path path = runs_of(options).folder / "sweep.json";
  const sweep::Fields plan = sweep::flatten_json(io::read_file(path)).value_or(sweep::Fields{});
  const sweep::Field* build = sweep::find(plan, "build");
  if (build == nullptr || build->value.find_first_not_of("0123456789abcdef") != std::string::npos) {
    throw InputError(fmt::format("{}: the file is damaged; it names no build", path.string()));
  }
  return shortened(build->value);
}

fs::path measurements_folder(const sweep::Options& options, const std::string& build) {
  return options.folder / "measurements" / build;
}

Evaluation publish(std::vector<sweep::Result> points, const sweep::Options& options) {
  const std::string build = build_of_runs(options);
  std::string provenance =
      fmt::format("{} of {} runs have finished, all by the fhemem whose SHA-256 begins {}.",
                  std::ranges::count(points, sweep::Status::done, &sweep::Result::status),
                  points.size(), build);
  const auto estimates = std::ranges::count_if(points, [](const sweep::Result& point) {
    const sweep::Field* sample = sweep::find(point.figures, "mapping.sample");
    return sample != nullptr && sample->value == "estimate";
  });
  if (estimates != 0) {
    provenance +=
        fmt::format(" In {} of them the interval is an estimate from a few pipelines.", estimates);
  }
  if (const std::string drawing = this_build(options); drawing != build) {
    provenance += fmt::format(
        " They were redrawn by another build, {}, whose own results may differ.", drawing);
  }
  Results results(std::move(points),
                  load_measurements(full_plan().measurements, measurements_folder(options, build)));
  Scorecard scorecard = score(results);
  Evaluation evaluation{std::move(results), std::move(scorecard), provenance};

  const auto write = [&](const std::string& name, const std::string& bytes) {
    options.write(options.folder / name, bytes);
  };
  for (const Table& table : tables(evaluation)) write(table.name + ".csv", table.csv);
  write("scorecard.md",
        provenance + "\n\n" + to_markdown(scorecard_summaries(evaluation.scorecard)));
  write("agreement.md", to_markdown({agreement_summary(evaluation.scorecard)}));
  write("causes.md", to_markdown({causes_summary(evaluation.scorecard)}));
  write("headline.md", to_markdown({headline_summary(evaluation.results)}));
  write("ladder.md", to_markdown(ladder_summaries(evaluation.results)));
  write("later-systems.md", to_markdown({later_systems_summary(evaluation.results)}));
  write("peak-rates.md", to_markdown({peak_rates_summary(evaluation.results)}));
  write("products.md", to_markdown({products_summary(evaluation.results)}));
  write("headline.svg", html::to_svg(headline_chart(evaluation.results)));
  write(page_file, paper_page(evaluation));
  return evaluation;
}

}  // namespace

Evaluation evaluate(const Plan& plan, const sweep::Options& options) {
  const std::vector<sweep::Point> all = points(plan.runs);
  sweep::prepare(all, runs_of(options));  // refuses a folder that is in use, before any work
  measure_all(plan.measurements, options.program,
              measurements_folder(options, this_build(options)));
  return publish(sweep::run(all, runs_of(options)), options);
}

Evaluation redraw(const sweep::Options& options) {
  if (!sweep::Store::is_one(runs_of(options).folder)) {
    throw InputError(fmt::format("{}: there is nothing to redraw; run `fhemem paper` there first",
                                 options.folder.string()));
  }
  return publish(sweep::merge(runs_of(options)), options);
}

}  // namespace fhemem::paper
