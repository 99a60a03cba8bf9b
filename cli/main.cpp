#include <pthread.h>

#include <cstdio>
#include <cstdlib>
#include <systemc>

#include "fhemem/cli/command_line.hpp"

namespace {

// SystemC's own handler prints to standard output, which is for results, and aborts if it is fatal.
void handle_report(const sc_core::sc_report& report, const sc_core::sc_actions& /*actions*/) {
  if (report.get_severity() >= sc_core::SC_ERROR) throw sc_core::sc_report(report);
  if (report.get_severity() == sc_core::SC_WARNING) std::fprintf(stderr, "%s\n", report.what());
}

}  // namespace

int sc_main(int argc, char* argv[]) {
  sc_core::sc_report_handler::set_handler(handle_report);
  return fhemem::cli::run_command_line({argv + 1, argv + argc});
}

int main(int argc, char* argv[]) {
  setenv("SYSTEMC_DISABLE_COPYRIGHT_MESSAGE", "1", 1);
  pthread_setname_np(pthread_self(), "fhemem");  // or `top` would call a sweep's points "exe"
  return sc_core::sc_elab_and_sim(argc, argv);
}
