#pragma once

#include <optional>
#include <string_view>

#include "fhemem/sw/programs/context.hpp"
#include "fhemem/sw/programs/executable.hpp"

// The compiled .fhe form: a trace, operation for operation, with its primes and scales.
namespace fhemem::programs {

struct ListingHead {
  ckks::Settings settings;  // those that come nearest to the file's primes
  bool has_data = false;
};

// Nothing if the text is not in the compiled form.
std::optional<ListingHead> read_listing_head(std::string_view text, const Context& context);

// The settings must give the file's ring and chain. They may choose other digits, special primes
// and secrets. The data file is read when a value is first wanted.
Executable read_listing(std::string_view text, const Context& context,
                        const ckks::Settings& settings);

// What goes into the data file, besides the plaintexts.
struct ListingData {
  std::vector<Slots> inputs;
};

// With data, the second file has the first's name with ".npy" added. `complex` says whether the
// outputs' imaginary parts count.
void write_listing(const trace::Program& program, bool complex,
                   const std::optional<ListingData>& data, const std::filesystem::path& file);

}  // namespace fhemem::programs
