# The Python package, whose tests are in python/tests. See ./check.
if(FHEMEM_SANITIZE)
  return()
endif()
add_test(NAME Python.Package COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check $<TARGET_FILE:fhemem>)
set_tests_properties(Python.Package PROPERTIES TIMEOUT 900 LABELS python)
