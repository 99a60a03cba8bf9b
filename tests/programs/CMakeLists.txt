fhemem_tests(programs LIBS fhemem::sw_workloads fhemem::sw_driver)
target_sources(test_programs PRIVATE ../mapper/interpreter.cpp)
set_source_files_properties(../mapper/interpreter.cpp PROPERTIES COMPILE_OPTIONS -O2)

# The example is a project of its own. Here it is built against this tree.
add_executable(tracing_example ${PROJECT_SOURCE_DIR}/examples/tracing/main.cpp)
target_link_libraries(tracing_example PRIVATE fhemem::sw_programs)
fhemem_warnings(tracing_example)
add_test(NAME Tracing.Example COMMAND tracing_example energy.fhe)
set_tests_properties(Tracing.Example PROPERTIES TIMEOUT 300)
