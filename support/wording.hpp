#pragma once

#include <string>
#include <string_view>
#include <vector>

// Pieces of messages.
namespace fhemem {

// "a, b or c"
std::string alternatives(const std::vector<std::string>& words);

// A word of the input as a message shows it: quoted, and cut short if it is long.
std::string shown(std::string_view text, char quote = '\'');

// The name that `typed` most likely stands for, or nothing. A dotted name is also found by its end.
std::string closest(std::string_view typed, const std::vector<std::string>& names);

// "did you mean NAME?" if there is a closest name, and `otherwise` if not.
std::string suggest(std::string_view typed, const std::vector<std::string>& names,
                    std::string_view otherwise);

}  // namespace fhemem
