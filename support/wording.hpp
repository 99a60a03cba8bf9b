#pragma once

#include <string>
#include <string_view>
#include <vector>

// Pieces of messages.
namespace fhemem {

// "a, b or c"
std::string alternatives(const std::vector<std::string>& words);

// The name that `typed` most likely stands for, or nothing. A dotted name is also found by its end.
std::string closest(std::string_view typed, const std::vector<std::string>& names);

// "did you mean NAME?" if there is a closest name, and `otherwise` if not.
std::string suggest(std::string_view typed, const std::vector<std::string>& names,
                    std::string_view otherwise);

}  // namespace fhemem
