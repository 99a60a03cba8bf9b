cmake_minimum_required(VERSION 3.22)
project(fhemem VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "SystemC virtual platform of a processing-in-memory accelerator for CKKS")

# As a part of another project, it gives only its libraries unless asked for more.
option(FHEMEM_PROGRAM "Build the fhemem program and its tools" ${PROJECT_IS_TOP_LEVEL})
option(FHEMEM_SIM "Build fhemem::sim, which the program needs too" ${PROJECT_IS_TOP_LEVEL})
option(FHEMEM_TESTS "Build the tests; needs the program" ${PROJECT_IS_TOP_LEVEL})
option(FHEMEM_PACKAGE "Provide the install rules and the .deb" ${PROJECT_IS_TOP_LEVEL})
option(FHEMEM_ONNX "Read ONNX models in fhemem::sim and the program, if ONNX is installed" ON)
option(FHEMEM_BENCH "Build the benchmarks" OFF)
option(FHEMEM_UNITY "Compile the sources of a folder as one file" ON)
option(FHEMEM_WERROR "Treat warnings as errors" OFF)
option(FHEMEM_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
elseif(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES AND NOT CMAKE_CXX_FLAGS MATCHES "-O")
  add_compile_options(-O2)  # without it, the kernels are tens of times slower
endif()
if(FHEMEM_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -O1 -g1)
  add_link_options(-fsanitize=address,undefined)
endif()

include(cmake/Dependencies.cmake)
include(cmake/Embed.cmake)
include(cmake/Layers.cmake)
include(cmake/Scenarios.cmake)
include(cmake/Unity.cmake)

# The layers, lowest first. A layer sees only the headers of those that it names.
fhemem_layer(support PUBLIC fmt::fmt Threads::Threads)
fhemem_layer(arith PUBLIC fhemem::support PRIVATE OpenSSL::Crypto)
# Each of these is compiled for another instruction set.
file(GLOB vector_sources arith/vector/*.cpp)
set_source_files_properties(${vector_sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
fhemem_layer(isa PUBLIC fhemem::arith)
fhemem_layer(sw/io PUBLIC fhemem::support PRIVATE ZLIB::ZLIB)
fhemem_layer(sw/ckks PUBLIC fhemem::arith PRIVATE OpenSSL::Crypto)
fhemem_layer(sw/trace PUBLIC fhemem::sw_ckks)
fhemem_layer(sw/library PUBLIC fhemem::sw_trace)
fhemem_layer(sw/programs PUBLIC fhemem::sw_library fhemem::sw_io)
fhemem_layer(sw/workloads PUBLIC fhemem::sw_programs)
fhemem_embed_weights(fhemem_sw_workloads)
fhemem_layer(sw/mapper PUBLIC fhemem::isa fhemem::sw_trace)
fhemem_layer(sw/driver PUBLIC fhemem::sw_mapper)
fhemem_layer(sw/assembler PUBLIC fhemem::isa PRIVATE fhemem::sw_io)
fhemem_layer(sw/runtime PUBLIC fhemem::sw_assembler fhemem::sw_driver fhemem::sw_workloads)
fhemem_layer(host SYSTEMC PUBLIC fhemem::isa)
# Of the driver, the host needs one header and no code.
target_include_directories(fhemem_host PUBLIC $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/layers/sw_driver>)
fhemem_layer(models/tlm SYSTEMC PUBLIC fhemem::support)
fhemem_layer(models/nmu SYSTEMC PUBLIC fhemem::isa fhemem::models_tlm)
fhemem_layer(models/interconnect SYSTEMC PUBLIC fhemem::models_nmu)
fhemem_layer(models/hbm SYSTEMC PUBLIC fhemem::models_interconnect PRIVATE $<BUILD_INTERFACE:Boost::headers>)
target_compile_options(fhemem_models_nmu PRIVATE -fopenmp-simd)  # for the lane loops' pragmas alone
add_subdirectory(c_driver)

# What other projects link to, besides fhemem::host and fhemem::c_driver.
fhemem_facade(models cxx_std_17 fhemem::models_hbm)
fhemem_facade(software cxx_std_20 fhemem::sw_runtime)
target_compile_features(fhemem_host PUBLIC cxx_std_20)

# No time is spent in the layers above those, and they compile much faster so.
function(fhemem_top_layer dir)
  fhemem_layer(${dir} SYSTEMC ${ARGN})
  target_compile_options(fhemem_${dir} PRIVATE $<$<CONFIG:Release>:-O1>
                         $<$<BOOL:${FHEMEM_SANITIZE}>:-O0>)
endfunction()

if(FHEMEM_SIM OR FHEMEM_PROGRAM)
  find_package(Boost 1.81 REQUIRED COMPONENTS json)
  find_package(tomlplusplus REQUIRED)
  fhemem_hidden_library(json Boost::json)
  fhemem_hidden_library(toml tomlplusplus::tomlplusplus)
  fhemem_top_layer(platform PUBLIC fhemem::host fhemem::models_hbm fhemem::sw_runtime
                   PRIVATE ${json} ${toml})
  fhemem_embed_scenarios(fhemem_platform)
  include(cmake/Onnx.cmake)
  target_compile_definitions(fhemem_platform PUBLIC $<BUILD_INTERFACE:FHEMEM_VERSION="${PROJECT_VERSION}">)
  fhemem_top_layer(studies PUBLIC fhemem::platform PRIVATE ${json} OpenSSL::Crypto)
  fhemem_top_layer(sim PUBLIC fhemem::studies)
endif()

if(FHEMEM_PROGRAM)
  find_package(Boost 1.81 REQUIRED COMPONENTS program_options)
  fhemem_layer(sw/verify PUBLIC fhemem::sw_driver PRIVATE fhemem::sw_io Boost::json)
  fhemem_top_layer(cli PUBLIC fhemem::sim PRIVATE fhemem::sw_verify Boost::program_options)

  add_executable(fhemem cli/main.cpp)
  add_executable(fhemem::fhemem ALIAS fhemem)
  target_link_libraries(fhemem PRIVATE fhemem::cli)
  set_target_properties(fhemem PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)  # for a SystemC of one's own
  fhemem_systemc_program(fhemem)
  fhemem_warnings(fhemem)

  add_subdirectory(tools/train_lola)
  add_subdirectory(tools/check_log)
  # All that is installed.
  add_custom_target(fhemem_product)
  add_dependencies(fhemem_product fhemem fhemem-check-log fhemem_c_driver)
endif()

if(FHEMEM_PACKAGE)
  include(cmake/Package.cmake)
endif()
if(FHEMEM_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(FHEMEM_PROGRAM)
  add_subdirectory(fuzz)
endif()
if(FHEMEM_BENCH)
  add_subdirectory(bench)
endif()
