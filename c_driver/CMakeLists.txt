# The driver for the computer that builds it. Firmware compiles the source itself, from
# ${fhemem_C_DRIVER_DIR}.
add_library(fhemem_c_driver STATIC fhemem_driver.c)
add_library(fhemem::c_driver ALIAS fhemem_c_driver)
set_target_properties(fhemem_c_driver PROPERTIES C_STANDARD 99 C_EXTENSIONS OFF)
target_include_directories(fhemem_c_driver PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>)
target_compile_options(fhemem_c_driver PRIVATE -ffreestanding -Wconversion)
fhemem_warnings(fhemem_c_driver)
set(fhemem_C_DRIVER_DIR ${CMAKE_CURRENT_SOURCE_DIR} CACHE INTERNAL "")
