#pragma once

#include <string>
#include <string_view>

namespace fhemem::html {

// Any bytes as the text of an element or a quoted attribute, in both HTML and XML. What XML cannot
// hold becomes U+FFFD.
std::string escape(std::string_view text);

// With three significant digits: "0.25", "1560", "2.5e-9".
std::string figure(double value);

// With an SI prefix: "1.56 ms". With no unit, it is a plain figure.
std::string quantity(double value, std::string_view unit);

// 0.25 is "25%".
std::string percent(double share);

}  // namespace fhemem::html
