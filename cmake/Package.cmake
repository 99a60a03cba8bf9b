# `cmake --install`, find_package(fhemem), and the .deb of `cpack`.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)
include(${CMAKE_CURRENT_LIST_DIR}/PublicHeaders.cmake)

set(headers ${fhemem_model_headers} ${fhemem_other_headers})
if(TARGET fhemem_sim)
  list(APPEND headers ${fhemem_sim_headers})
endif()
foreach(header IN LISTS headers)
  cmake_path(GET header PARENT_PATH folder)
  install(FILES ${header} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/fhemem/${folder})
endforeach()

# The driver has a folder of its own, since a cross-compiler must not see the system's headers.
set(c_driver_dir ${CMAKE_INSTALL_DATADIR}/fhemem/c_driver)
install(DIRECTORY c_driver/ DESTINATION ${c_driver_dir} PATTERN CMakeLists.txt EXCLUDE)
target_include_directories(fhemem_c_driver INTERFACE $<INSTALL_INTERFACE:${c_driver_dir}>)
target_include_directories(fhemem_support INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

# Static libraries need all the layers below them. Those get names that promise nothing.
function(fhemem_export prefix)
  foreach(name IN LISTS ARGN)
    set_target_properties(fhemem_${name} PROPERTIES EXPORT_NAME ${prefix}${name})
    install(TARGETS fhemem_${name} EXPORT fhemem ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR}/fhemem)
  endforeach()
endfunction()
fhemem_export("" models host software c_driver)
fhemem_export(detail_ support arith isa models_tlm models_nmu models_interconnect models_hbm sw_io
              sw_ckks sw_trace sw_library sw_programs sw_workloads sw_mapper sw_driver sw_assembler
              sw_runtime)
if(TARGET fhemem_sim)
  fhemem_export("" sim)
  fhemem_export(detail_ platform studies)
endif()
if(TARGET fhemem_sw_onnx)
  fhemem_export(detail_ sw_onnx)
endif()
if(FHEMEM_PROGRAM)
  install(TARGETS fhemem EXPORT fhemem)
  install(TARGETS fhemem-check-log)
endif()

install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DATADIR}/fhemem PATTERN "build*" EXCLUDE)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/fhemem)
install(EXPORT fhemem NAMESPACE fhemem:: FILE fhemem-targets.cmake DESTINATION ${package_dir})
configure_package_config_file(cmake/fhemem-config.cmake.in package/fhemem-config.cmake
                              INSTALL_DESTINATION ${package_dir} PATH_VARS c_driver_dir)
# Every release keeps what earlier ones offered.
write_basic_package_version_file(package/fhemem-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/package/fhemem-config.cmake
              ${PROJECT_BINARY_DIR}/package/fhemem-config-version.cmake cmake/SystemC.cmake
        DESTINATION ${package_dir})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The fhemem project")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION electronics)
  set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
      "The fhemem program gives the time, energy and area of encrypted workloads, and checks their
results. The libraries put the memory, the host and the software stack into other platforms.")
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  # The images of lola-mnist, and what find_package(fhemem) looks for.
  set(CPACK_DEBIAN_PACKAGE_DEPENDS
      "dataset-fashion-mnist, libfmt-dev, libssl-dev, libsystemc-dev, pkgconf | pkg-config, zlib1g-dev")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, g++, gcc-riscv64-unknown-elf, libunicorn-dev")
  include(CPack)
endif()
