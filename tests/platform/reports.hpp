#pragma once

#include <gmock/gmock.h>

#include <boost/json/parse.hpp>

#include "platform/program.hpp"

namespace fhemem::test {

// For tests that read the program's JSON.
struct Reports : testing::Test {
  Folder folder;

  Exit fhemem(const std::string& arguments) { return Program(arguments, folder).wait(); }

  boost::json::value json_of(const std::string& command) {
    const Exit exit = fhemem(command + " --json -");
    EXPECT_EQ(exit.status, 0) << command << '\n' << exit.err;
    return boost::json::parse(exit.out);
  }
  boost::json::value report(const std::string& arguments) { return json_of("run " + arguments); }
};

inline double number(const boost::json::value& report, const std::string& pointer) {
  return report.at_pointer(pointer).to_number<double>();
}

inline std::string warnings_of(const boost::json::value& report) {
  std::string text;
  for (const boost::json::value& warning : report.at("warnings").as_array()) {
    text += std::string(warning.as_string()) + '\n';
  }
  return text;
}

}  // namespace fhemem::test
