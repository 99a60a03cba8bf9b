# Defines the target fhemem::systemc. It is the SystemC::systemc of a project that has one already,
# and otherwise the library that pkg-config knows. The installed package uses this file too.
if(TARGET fhemem::systemc)
  return()
endif()
add_library(fhemem::systemc INTERFACE IMPORTED)
if(TARGET SystemC::systemc)
  target_link_libraries(fhemem::systemc INTERFACE SystemC::systemc)
  return()
endif()

find_package(PkgConfig REQUIRED)
pkg_check_modules(fhemem_systemc REQUIRED IMPORTED_TARGET systemc)
target_link_libraries(fhemem::systemc INTERFACE PkgConfig::fhemem_systemc)

# SystemC links only to code that declares the C++ standard that the library was built with. That
# standard is part of a symbol's name.
file(STRINGS "${pkgcfg_lib_fhemem_systemc_systemc}" fhemem_systemc_symbol
     REGEX "sc_api_version_[0-9_]+cxx[0-9]+L" LIMIT_COUNT 1)
if(fhemem_systemc_symbol MATCHES "cxx([0-9]+L)")
  target_compile_definitions(fhemem::systemc INTERFACE SC_CPLUSPLUS=${CMAKE_MATCH_1})
endif()
