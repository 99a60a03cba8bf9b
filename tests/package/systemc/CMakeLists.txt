# A C++20 program on whichever SystemC the search finds. See ../find_systemc.
cmake_minimum_required(VERSION 3.22)
project(systemc LANGUAGES CXX)

if(AS_PARENT)
  find_package(SystemCLanguage REQUIRED)
endif()
include(../../../cmake/SystemC.cmake)

file(CONFIGURE OUTPUT main.cpp CONTENT "#include <systemc>\nint sc_main(int, char**) { return 0; }\n")
add_executable(program ${CMAKE_CURRENT_BINARY_DIR}/main.cpp)
target_compile_features(program PRIVATE cxx_std_20)
target_link_libraries(program PRIVATE fhemem::systemc)
