cmake_minimum_required(VERSION 3.22)
project(initiator LANGUAGES CXX)

find_package(fhemem REQUIRED)

add_executable(initiator main.cpp)
target_compile_features(initiator PRIVATE cxx_std_20)
target_link_libraries(initiator PRIVATE fhemem::models)
