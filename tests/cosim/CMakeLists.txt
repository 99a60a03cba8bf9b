fhemem_tests(cosim SYSTEMC LIBS fhemem::models_hbm fhemem::host fhemem::tools_check_log)

# Accellera's examples are compiled where they are installed. Without them, their tests skip.
# Debian's are those of SystemC 2, and do not compile with 3.
set(debians "")
if(fhemem_systemc_found MATCHES "^2\\.")
  set(debians /usr/share/doc/libsystemc/examples/tlm/common)
endif()
find_path(FHEMEM_TLM_EXAMPLES src/traffic_generator.cpp PATHS ${debians} NO_DEFAULT_PATH
          DOC "The folder examples/tlm/common of SystemC")
if(FHEMEM_TLM_EXAMPLES)
  set(sources at_initiator_annotated at_initiator_explicit dmi_memory lt_dmi_initiator
      lt_dmi_target lt_initiator lt_td_initiator memory report select_initiator traffic_generator)
  list(TRANSFORM sources REPLACE ".+" "${FHEMEM_TLM_EXAMPLES}/src/\\0.cpp")
  add_library(accellera_examples STATIC ${sources})
  set_target_properties(accellera_examples PROPERTIES CXX_STANDARD 17)
  target_include_directories(accellera_examples SYSTEM PUBLIC ${FHEMEM_TLM_EXAMPLES}/include)
  target_compile_options(accellera_examples PRIVATE -O0 -w -fno-sanitize=undefined)
  target_link_libraries(accellera_examples PUBLIC fhemem::systemc)
  target_link_libraries(test_cosim PRIVATE accellera_examples)
  set_source_files_properties(accellera_test.cpp PROPERTIES
                              COMPILE_DEFINITIONS FHEMEM_HAS_ACCELLERA_EXAMPLES)
endif()

set(libraries support arith isa models_tlm models_nmu models_interconnect models_hbm host sw_ckks
    sw_trace sw_mapper sw_driver sw_io sw_library sw_programs sw_workloads sw_assembler sw_runtime)
list(TRANSFORM libraries REPLACE ".+" "$<TARGET_FILE:fhemem::\\0>")
add_test(NAME Libraries.HoldNoGlobalStateAndSetNoResolution
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check_libraries ${PROJECT_SOURCE_DIR} ${libraries})

# The same check must find each fault of a library that has them all.
file(CONFIGURE OUTPUT offender/offender.cpp CONTENT [[
namespace sc_core { void sc_set_time_resolution(); }
namespace fhemem { int next() { static int count = 0; return ++count; } }
int main() { sc_core::sc_set_time_resolution(); }
]])
add_library(offender STATIC ${CMAKE_CURRENT_BINARY_DIR}/offender/offender.cpp)
add_test(NAME Libraries.TheCheckFindsAnOffender
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check_libraries ${CMAKE_CURRENT_BINARY_DIR}/offender
                 $<TARGET_FILE:offender>)
set_tests_properties(Libraries.TheCheckFindsAnOffender PROPERTIES PASS_REGULAR_EXPRESSION
                     "calls sc_core::sc_set_time_resolution.*holds fhemem::next.*defines main")
