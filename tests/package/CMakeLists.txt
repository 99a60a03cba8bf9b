# The examples and the installed headers, as a user meets them. See ./check.
find_package(PkgConfig REQUIRED)
pkg_check_modules(Unicorn QUIET unicorn>=2)
find_program(RISCV_GCC riscv64-unknown-elf-gcc)
set(examples initiator fused_bbop tracing own_bus tenants)
set(released released-program released-initiator released-fused_bbop released-tracing)
if(Unicorn_FOUND AND RISCV_GCC)
  list(APPEND examples riscv)
  list(APPEND released released-riscv)
else()
  message(WARNING "The RISC-V example is not tested: it needs Unicorn and riscv64-unknown-elf-gcc")
endif()

# In this tree the examples are only configured, which gives the linter their flags.
file(CONFIGURE OUTPUT in_tree/fhemem-config.cmake CONTENT "")
set(fhemem_DIR ${CMAKE_CURRENT_BINARY_DIR}/in_tree)
foreach(example IN LISTS examples)
  add_subdirectory(${PROJECT_SOURCE_DIR}/examples/${example} examples/${example} EXCLUDE_FROM_ALL)
endforeach()
add_library(firmware_for_lint OBJECT EXCLUDE_FROM_ALL
            ${PROJECT_SOURCE_DIR}/examples/riscv/firmware/main.c)
target_link_libraries(firmware_for_lint PRIVATE fhemem::c_driver)

if(NOT FHEMEM_PACKAGE OR FHEMEM_SANITIZE)
  return()
endif()
foreach(step IN ITEMS deb program headers fetch_content ${examples} ${released})
  add_test(NAME Package.${step} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check ${step} ${PROJECT_BINARY_DIR})
  set_tests_properties(Package.${step} PROPERTIES TIMEOUT 900 ENVIRONMENT CXX=${CMAKE_CXX_COMPILER})
  if(step STREQUAL deb)
    set_tests_properties(Package.${step} PROPERTIES FIXTURES_SETUP package)
  else()
    set_tests_properties(Package.${step} PROPERTIES FIXTURES_REQUIRED package)
  endif()
endforeach()

add_test(NAME Package.FindsSystemC COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/find_systemc)
add_test(NAME Package.InstallsOnlyWhatRunShBuilds
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check_product ${PROJECT_BINARY_DIR})
set_tests_properties(Package.FindsSystemC Package.InstallsOnlyWhatRunShBuilds PROPERTIES
                     TIMEOUT 300 SKIP_RETURN_CODE 77)
