find_package(benchmark REQUIRED)

add_executable(bench_kernels kernels.cpp)
target_link_libraries(bench_kernels PRIVATE fhemem::arith benchmark::benchmark)
fhemem_warnings(bench_kernels)

add_executable(bench_traffic traffic.cpp)
target_include_directories(bench_traffic PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(bench_traffic PRIVATE fhemem::models)
fhemem_warnings(bench_traffic)
