function(fhemem_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -Wshadow
                         $<$<BOOL:${FHEMEM_WERROR}>:-Werror>)
endfunction()

# fhemem_systemc_program(TARGET): for each program that runs the SystemC kernel.
add_library(fhemem_asan_stacks OBJECT EXCLUDE_FROM_ALL ${CMAKE_CURRENT_LIST_DIR}/asan_stacks.cpp)
function(fhemem_systemc_program target)
  if(FHEMEM_SANITIZE)
    target_link_libraries(${target} PRIVATE fhemem_asan_stacks)
  endif()
endfunction()

# fhemem_layer(DIR [SYSTEMC] [PUBLIC libs...] [PRIVATE libs...])
#
# Builds every source under DIR, except a main.cpp, as the library fhemem::DIR (with "_" for "/").
# Its headers are included as "fhemem/DIR/...", through an include folder that holds this layer
# alone, so an include of a layer that was not named fails. So does an include of SystemC in a
# layer without the SYSTEMC option.
function(fhemem_layer dir)
  cmake_parse_arguments(arg "SYSTEMC" "" "PUBLIC;PRIVATE" ${ARGN})
  string(REPLACE "/" "_" name ${dir})
  set(target fhemem_${name})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${dir}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  add_library(${target} STATIC ${sources})
  add_library(fhemem::${name} ALIAS ${target})

  set(root ${PROJECT_BINARY_DIR}/layers/${name})
  cmake_path(GET dir PARENT_PATH parent)
  file(MAKE_DIRECTORY ${root}/fhemem/${parent})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${dir} ${root}/fhemem/${dir} SYMBOLIC)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${root}>)

  target_link_libraries(${target} PUBLIC ${arg_PUBLIC} PRIVATE ${arg_PRIVATE})
  if(arg_SYSTEMC)
    target_link_libraries(${target} PUBLIC fhemem::systemc)
    target_compile_definitions(${target} PRIVATE SC_INCLUDE_DYNAMIC_PROCESSES)
  else()
    target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/cmake/no_systemc)
  endif()
  fhemem_warnings(${target})
  fhemem_unity(${target})
endfunction()

# fhemem_facade(NAME STANDARD LAYER)
#
# Makes fhemem::NAME stand for a layer and all below it, for users who write at least that standard.
function(fhemem_facade name standard layer)
  add_library(fhemem_${name} INTERFACE)
  add_library(fhemem::${name} ALIAS fhemem_${name})
  target_link_libraries(fhemem_${name} INTERFACE ${layer})
  target_compile_features(fhemem_${name} INTERFACE ${standard})
endfunction()

# fhemem_hidden_library(VARIABLE TARGET)
#
# Gives what to link to for a library that no installed header names. The installed package has its
# file, and so need not look for packages that a user of the other targets may lack.
function(fhemem_hidden_library variable target)
  get_target_property(type ${target} TYPE)
  set(file "")
  if(NOT type STREQUAL INTERFACE_LIBRARY)
    get_target_property(file ${target} LOCATION)
    # A bare .so is a link that only the library's development package has.
    file(REAL_PATH ${file} real)
    string(REGEX MATCH "^.*\\.so\\.[0-9]+" versioned ${real})
    if(file MATCHES "\\.so$" AND EXISTS "${versioned}")
      set(file ${versioned})
    endif()
  endif()
  set(${variable} $<BUILD_INTERFACE:${target}> $<INSTALL_INTERFACE:${file}> PARENT_SCOPE)
endfunction()
