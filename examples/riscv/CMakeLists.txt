# Unicorn is under the GPL, version 2, and so is a program that links it. No fhemem library does.
cmake_minimum_required(VERSION 3.22)
project(riscv_example LANGUAGES C CXX)

find_package(fhemem REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(Unicorn REQUIRED IMPORTED_TARGET unicorn>=2)
find_program(RISCV_GCC riscv64-unknown-elf-gcc REQUIRED)
find_program(RISCV_OBJCOPY riscv64-unknown-elf-objcopy REQUIRED)

# Without compressed instructions, the core can count them by their bytes. No library is linked, not
# even the compiler's own.
set(firmware ${CMAKE_CURRENT_SOURCE_DIR}/firmware)
set(sources ${firmware}/start.S ${firmware}/main.c ${fhemem_C_DRIVER_DIR}/fhemem_driver.c)
add_custom_command(
  OUTPUT firmware.bin
  COMMAND ${RISCV_GCC} -march=rv64im -mabi=lp64 -mcmodel=medany -std=c99 -O2 -ffreestanding -nostdlib
          -Wall -Wextra -Werror -Wl,--no-warn-rwx-segments -I${fhemem_C_DRIVER_DIR}
          -T ${firmware}/link.ld ${sources} -o firmware.elf
  COMMAND ${RISCV_OBJCOPY} -O binary firmware.elf firmware.bin
  DEPENDS ${sources} ${firmware}/board.h ${firmware}/link.ld
  VERBATIM)

add_executable(riscv_example main.cpp core.cpp firmware.bin)
target_compile_definitions(riscv_example PRIVATE FIRMWARE="${CMAKE_CURRENT_BINARY_DIR}/firmware.bin")
target_link_libraries(riscv_example PRIVATE fhemem::models fhemem::host fhemem::software
                                            fhemem::c_driver PkgConfig::Unicorn)
