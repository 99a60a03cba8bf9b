# A project that has fhemem's source as a part, and builds an example against it.
cmake_minimum_required(VERSION 3.24)
project(fetch_content LANGUAGES CXX)

include(FetchContent)
FetchContent_Declare(fhemem GIT_REPOSITORY file://${CMAKE_CURRENT_SOURCE_DIR}/../../.. GIT_TAG main OVERRIDE_FIND_PACKAGE)
FetchContent_MakeAvailable(fhemem)
add_subdirectory(../../../examples/fused_bbop example)

if(CMAKE_BUILD_TYPE OR CMAKE_CXX_STANDARD OR TARGET fhemem OR TARGET test_models)
  message(FATAL_ERROR "fhemem changed this project's settings, or brought more than its libraries")
endif()
