cmake_minimum_required(VERSION 3.21)
project(kpnsim VERSION 0.1.0 LANGUAGES C CXX)

option(KPNSIM_TESTS "Build the tests and benchmarks" ON)
option(KPNSIM_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# The release preset compiles files in batches, as most of the time goes into the same headers.
set(CMAKE_UNITY_BUILD_BATCH_SIZE 25)

# No fused multiply-add: results must not depend on what the compiler chooses to contract.
add_compile_options(-Wall -Wextra -ffp-contract=off $<$<BOOL:${KPNSIM_WERROR}>:-Werror>)
# GCC 12 sees overlapping copies inside std::string where there are none.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
include(cmake/sanitizers.cmake)

find_package(Boost 1.74 REQUIRED COMPONENTS context)
find_package(fmt REQUIRED)

# What a model may use: the public header, fmt, and its own files by their path from the top.
add_library(kpnsim_model INTERFACE)
target_include_directories(kpnsim_model INTERFACE runtime/include ${PROJECT_SOURCE_DIR})
target_link_libraries(kpnsim_model INTERFACE fmt::fmt)

add_subdirectory(runtime)
add_subdirectory(models)
add_subdirectory(ngspice-adapter)
add_subdirectory(splitter)
add_subdirectory(simtalk)

add_executable(kpnsim main.cpp runtime/failure/exit_calls.cpp)
target_link_libraries(kpnsim PRIVATE kpnsim_models kpnsim_replay kpnsim_splitter kpnsim_runtime)
add_subdirectory(jobs/motor)
add_subdirectory(jobs/external)
add_subdirectory(jobs/fmu)
include(cmake/plugins.cmake)
include(cmake/install.cmake)

if(KPNSIM_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
