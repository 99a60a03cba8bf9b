cmake_minimum_required(VERSION 3.22)
project(tracing_example LANGUAGES CXX)

find_package(fhemem REQUIRED)

add_executable(tracing_example main.cpp)
target_compile_features(tracing_example PRIVATE cxx_std_20)
target_link_libraries(tracing_example PRIVATE fhemem::software)
