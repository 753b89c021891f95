# libngspice is loaded at run time, once for each instance, and so is not linked.
find_path(NGSPICE_INCLUDE_DIR ngspice/sharedspice.h REQUIRED)
find_library(NGSPICE_LIBRARY ngspice REQUIRED)

add_library(kpnsim_ngspice STATIC
  cards.cpp
  circuit.cpp
  deck.cpp
  engine.cpp
  hierarchy.cpp
  idleness.cpp
  logic.cpp
  ngspice.cpp
  private_library.cpp
  probe.cpp
  shortcuts.cpp
  stimuli.cpp
  terminals.cpp
  trail.cpp
  transient.cpp
  values.cpp
  words.cpp)
target_compile_definitions(kpnsim_ngspice PRIVATE KPNSIM_NGSPICE_LIBRARY="${NGSPICE_LIBRARY}")
target_include_directories(kpnsim_ngspice SYSTEM PRIVATE ${NGSPICE_INCLUDE_DIR})
target_link_libraries(kpnsim_ngspice PUBLIC kpnsim_model PRIVATE Boost::context ${CMAKE_DL_LIBS})
