# Compiles each installed header by itself: the models' as C++17, and the others as C++20.
cmake_minimum_required(VERSION 3.22)
project(headers LANGUAGES CXX)

find_package(fhemem REQUIRED)
include(../../../cmake/PublicHeaders.cmake)

function(compile_each name standard headers)
  add_library(${name} OBJECT)
  set_target_properties(${name} PROPERTIES CXX_STANDARD ${standard} CXX_EXTENSIONS OFF
                                           NO_SYSTEM_FROM_IMPORTED ON)
  target_link_libraries(${name} PRIVATE ${ARGN})
  foreach(header IN LISTS headers)
    file(CONFIGURE OUTPUT ${header}.cpp CONTENT
         "#include <fhemem/${header}>\nstatic_assert(__cplusplus / 100 == 20${standard});\n")
    target_sources(${name} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${header}.cpp)
  endforeach()
endfunction()

compile_each(models 17 "${fhemem_model_headers}" fhemem::models)
compile_each(others 20 "${fhemem_other_headers}" fhemem::host fhemem::software)
compile_each(sim 20 "${fhemem_sim_headers}" fhemem::sim)
