# What find_package(kpnsim) reads.
include("${CMAKE_CURRENT_LIST_DIR}/kpnsim-targets.cmake")
