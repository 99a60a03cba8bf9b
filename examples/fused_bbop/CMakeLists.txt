cmake_minimum_required(VERSION 3.22)
project(fused_bbop_example LANGUAGES CXX)

find_package(fhemem REQUIRED)

add_executable(fused_bbop_example main.cpp)
target_link_libraries(fused_bbop_example PRIVATE fhemem::models fhemem::host fhemem::software)
