# A project of its own, built against an installed kpnsim. See docs/writing-models.md.
cmake_minimum_required(VERSION 3.21)
project(tank LANGUAGES CXX)

find_package(kpnsim REQUIRED)
add_library(tank MODULE tank.cpp)
target_link_libraries(tank PRIVATE kpnsim::plugin)
