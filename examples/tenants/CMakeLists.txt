cmake_minimum_required(VERSION 3.22)
project(tenants_example LANGUAGES CXX)

find_package(fhemem REQUIRED)

add_executable(tenants_example main.cpp)
target_link_libraries(tenants_example PRIVATE fhemem::sim)
