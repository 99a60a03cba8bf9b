fhemem_tests(programs LIBS fhemem::sw_workloads fhemem::sw_driver)
target_sources(test_programs PRIVATE ../mapper/interpreter.cpp)
set_source_files_properties(../mapper/interpreter.cpp PROPERTIES COMPILE_OPTIONS -O2)
