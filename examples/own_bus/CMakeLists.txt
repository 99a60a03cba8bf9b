cmake_minimum_required(VERSION 3.22)
project(own_bus_example LANGUAGES CXX)

find_package(fhemem REQUIRED)

add_executable(own_bus_example main.cpp)
target_link_libraries(own_bus_example PRIVATE fhemem::sim)
