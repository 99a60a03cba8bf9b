#include <iostream>

#include "fhemem/support/input_file.hpp"
#include "fhemem/tools/check_log/check.hpp"

int main(int argc, char* argv[]) {
  const std::string name = argc == 2 ? argv[1] : "";
  const bool help = name == "--help" || name == "-h";
  if (argc != 2 || help) {
    (help ? std::cout : std::cerr)
        << "usage: fhemem-check-log FILE\n"
           "Replays a command log. Exit status: 0 clean, 1 violations, 2 malformed log.\n";
    return help ? 0 : 2;
  }
  try {
    fhemem::InputFile file(name);
    file.sgetc();  // here, since the stream would swallow the cause of a failure
    std::istream stream(&file);
    const fhemem::check_log::Report report = fhemem::check_log::check(stream, name);
    std::cout << to_string(report, name);
    return report.violation_count == 0 ? 0 : 1;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}
