#pragma once

#include <string>

#include "fhemem/platform/report/report.hpp"

// The decrypted results, one sample a row and without padding. Where a sample has fewer values than
// another, a CSV has empty cells and an array has NaN.
namespace fhemem::platform {

// With a header. The elements of a result `y` are `y_0`, `y_1` and so on, or a classifier's
// classes.
std::string results_csv(const Check& check);
// Of float64, with the samples as the first dimension. Several results are the fields of a record.
std::string results_npy(const Check& check);

// The first few, for the summary.
std::string result_rows(const Check& check);

}  // namespace fhemem::platform
