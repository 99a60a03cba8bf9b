# fhemem_unity(TARGET)
#
# Compiles the sources of each of TARGET's folders as one file. Most of a source's time goes to
# headers and templates that its neighbours have too. So the names in a source's unnamed namespace
# must differ from its neighbours'.
#
# TARGET_files compiles the same sources one by one. Nothing depends on it. It gives editors each
# file's flags in compile_commands.json.
function(fhemem_unity target)
  if(NOT FHEMEM_UNITY)
    return()
  endif()
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(RELATIVE_PATH folder BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_property(SOURCE ${source} PROPERTY UNITY_GROUP ${group})
  endforeach()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  # GCC takes a source that is included for a header.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)

  if(CMAKE_EXPORT_COMPILE_COMMANDS)
    add_library(${target}_files OBJECT EXCLUDE_FROM_ALL ${sources})
    foreach(property INCLUDE_DIRECTORIES COMPILE_DEFINITIONS COMPILE_OPTIONS)
      set_property(TARGET ${target}_files PROPERTY ${property} $<TARGET_PROPERTY:${target},${property}>)
    endforeach()
    # Only a link marks another library's headers as system headers.
    target_link_libraries(${target}_files PRIVATE
                          $<GENEX_EVAL:$<TARGET_PROPERTY:${target},LINK_LIBRARIES>>)
  endif()
endfunction()
