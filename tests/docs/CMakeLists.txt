# The manual's links, commands and sources. See ./check. The commands name build/, so no other folder
# can run them.
if(NOT PROJECT_BINARY_DIR STREQUAL "${PROJECT_SOURCE_DIR}/build")
  return()
endif()
foreach(part Links Commands Sources)
  string(TOLOWER ${part} name)
  add_test(NAME Docs.${part} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check test_${name}.py)
  set_tests_properties(Docs.${part} PROPERTIES TIMEOUT 600 LABELS docs)
endforeach()
